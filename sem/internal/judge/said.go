package judge

import (
	"maps"

	"github.com/semframe/semframe/sem/internal/call"
)

// Said returns the verdicts that some models have given or recalled so far. Where several
// have one on a case, the first model's counts. A model may be nil.
func (q *Question) Said(models ...*call.Caller) map[Case]Verdict {
	said := map[Case]Verdict{}
	for i := range models {
		if model := models[len(models)-1-i]; model != nil {
			m := q.memoryOf(model)
			m.mu.Lock()
			maps.Copy(said, m.plain)
			maps.Copy(said, m.reasoned)
			m.mu.Unlock()
		}
	}
	return said
}
