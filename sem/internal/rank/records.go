package rank

import (
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/llm"
)

// The cache holds, for each text and round, the hashes of the winners of the first heat that it
// was in. The heat stands in any table that has all of those, so added rows meet only each other
// and the rows that were left in. The texts of a heat that does not stand go to the next round.

func (g *group) key(round int, text int32) memo.Hash {
	return memo.Sum(g.name, strconv.Itoa(round), string(g.Table.Hashes[text][:]))
}

// recorded returns the heats of a round that stand, and the texts that have been in none.
func (g *group) recorded(round int) (heats []heat, fresh []int32, err error) {
	heatOf, costs := map[string]int{}, []llm.Usage{}
	var records []string
	for _, text := range g.running {
		key := g.key(round, text)
		stored := memo.Answer{Text: g.records[key]}
		if stored.Text == "" {
			if stored, _, err = g.heats.Value(key); err != nil {
				return nil, nil, err
			}
		}
		if stored.Text == "" {
			fresh = append(fresh, text)
			continue
		}
		i, seen := heatOf[stored.Text]
		if !seen {
			i, heats, costs, records = len(heats), append(heats, heat{}), append(costs, llm.Usage{}), append(records, stored.Text)
		}
		g.records[key], heatOf[stored.Text] = stored.Text, i
		heats[i].texts, costs[i] = append(heats[i].texts, text), costs[i].Add(stored.Usage)
	}
	var standing []heat
	for i, h := range heats {
		winners := slices.Collect(slices.Chunk([]byte(records[i]), len(memo.Hash{})))
		h.winners = keep(h.texts, func(text int32) bool {
			return slices.ContainsFunc(winners, func(hash []byte) bool { return string(hash) == string(g.Table.Hashes[text][:]) })
		})
		if len(h.winners) < len(winners) || len(h.winners) < g.places(len(h.texts)) {
			continue
		}
		if standing = append(standing, h); costs[i].Input > 0 {
			g.Model.Saved(1, costs[i])
		}
	}
	return standing, fresh, nil
}

// record keeps the heats that some contests came to.
func (g *group) record(round int, contests []*contest, heats []heat) {
	values := map[memo.Hash]memo.Answer{}
	for i, h := range heats {
		var winners []byte
		for _, text := range h.winners {
			winners = append(winners, g.Table.Hashes[text][:]...)
		}
		record, cost := string(winners), contests[i].cost()
		for j, text := range h.texts {
			key := g.key(round, text)
			g.records[key], values[key] = record, memo.Answer{Text: record, Usage: call.Share(cost, j, len(h.texts))}
		}
	}
	if !g.DryRun {
		g.heats.KeepValues(values)
	}
}
