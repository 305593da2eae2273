package semtest

func (m *Model) answerRanking(text string, fault Fault) (string, error) { return "", nil }
