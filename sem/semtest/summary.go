package semtest

func (m *Model) answerSummary(text string, fault Fault) (string, error) { return "", nil }
