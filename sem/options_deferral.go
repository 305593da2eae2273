package sem

import "github.com/semframe/semframe/sem/internal/deferred"

func (s deferralSettings) cancels() bool { return s.mode == deferred.Cancel }

func (s deferralSettings) noWait() bool { return s.mode == deferred.NoWait }

// Batch sends an operator's calls to the provider's Batch API, at half the price, and waits
// for them, which can take a day for each round. A small sample goes first, and goes live.
//
// The program may be stopped at any moment: running it again, on the same cache, collects the
// same batches. Caps then count what all those runs have spent. A model without a Batch API
// is an error, unless it is free.
//
// A round is all the calls that need no other's answer, up to 100,000. Requests that fail or expire go
// in the next, up to [Retries] times. A round that would save little goes live, as do embeddings and
// the questions of [Learn]. Every request's worst case is reserved first, so a cap near the expected
// cost takes more rounds. Batches get no discount for a cached prefix, and a plan says where live calls
// are cheaper. Their files are deleted at the provider once the answers are in the cache, which is the
// only record of a batch. A model of your own offers batches as an [llm.Batcher].
func Batch() Option { return deferring("Batch", deferred.Wait) }

// BatchNoWait is [Batch], but an operator whose batch is still under way fails with
// [ErrBatchPending], which tells how far it has come. Run it again until it succeeds.
func BatchNoWait() Option { return deferring("BatchNoWait", deferred.NoWait) }

// BatchCancel makes an operator cancel the batches that it has submitted under [Batch] or
// [BatchNoWait], and keep the answers that they have got. It submits nothing, and what is
// left is undecided, with [ErrBatchCancelled].
func BatchCancel() Option { return deferring("BatchCancel", deferred.Cancel) }

func deferring(name string, mode deferred.Mode) Option {
	return Option{name, func(s *settings) { s.deferral.mode = mode }}
}
