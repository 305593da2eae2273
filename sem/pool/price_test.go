package pool_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/pool"
	"github.com/semframe/semframe/sem/semtest"
)

func TestAServerThatComesUpLateIsNotBilledBelowItsPrice(t *testing.T) {
	for price, taken := range map[llm.Price]bool{{Input: 1, Output: 4}: true, {Input: 10, Output: 4}: false} {
		synctest.Test(t, func(t *testing.T) {
			machines := newMachines(2, semtest.Config{Latency: time.Second})
			first, late := machines[0].config(), machines[1].config()
			first.Price, late.Price = &llm.Price{Input: 2, Output: 4}, &price
			machines[1].dead.Store(true)
			time.AfterFunc(2*time.Second, func() { machines[1].dead.Store(false) })
			exact(t, 60, pool.New(openai.New(first), openai.New(late)), sem.MaxCost(1))
			if calls := machines[1].Meter().Calls; calls > 0 != taken {
				t.Errorf("at %+v it got %d calls", price, calls)
			}
		})
	}
}
