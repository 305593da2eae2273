package rowtext

import (
	"slices"
	"testing"

	"github.com/semframe/semframe/sem/internal/memo"
)

func TestByHashLooksPastTheFirstBytes(t *testing.T) {
	hashes := []memo.Hash{{0: 200, 15: 2}, {0: 1}, {0: 200, 15: 1}, {0: 1}, {4: 9}}
	if got, want := ByHash(len(hashes), func(i int32) memo.Hash { return hashes[i] }), []int32{4, 1, 3, 2, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
