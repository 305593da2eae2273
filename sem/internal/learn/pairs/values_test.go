package pairs

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestColumnsAreLinkedByContent(t *testing.T) {
	tables := [2]Table{{Columns: []string{"a", "b", "c"}, Rows: 50}, {Columns: []string{"a", "b", "c", "d"}, Rows: 50}}
	var likely [][2]int32
	for i := range int32(50) {
		name, street := fmt.Sprintf("firm %x", 7919*(i+1)), fmt.Sprintf("street %o", 104729*(i+1))
		tables[0].Cells = append(tables[0].Cells, []string{name, fmt.Sprint(10 + i*i), street})
		tables[1].Cells = append(tables[1].Cells, []string{street, "open", name, fmt.Sprintf("$%d.50", 10+i*i)})
		likely = append(likely, [2]int32{i, i})
	}
	space, _ := NewSpace(context.Background(), tables)
	d, _ := NewDescriber(context.Background(), space, likely)
	slices.SortFunc(d.links, func(a, b link) int { return a[0] - b[0] })
	if want := []link{{0, 2}, {1, 3}, {2, 0}}; !slices.Equal(d.links, want) {
		t.Errorf("got %v, want %v", d.links, want)
	}
	written := slices.Repeat([]uint8{77}, len(d.Names)+1)
	d.Worker()(likely[3], written)
	again := slices.Clone(written)
	d.Release()
	if d.Worker()(likely[3], again); !slices.Equal(again, written) {
		t.Errorf("the features were %v, and after the release are %v", written, again)
	}
	if slices.Index(written[len(d.Names)-1:], 77) != 1 {
		t.Errorf("the features %v do not end with their %d names", written, len(d.Names))
	}
}

func TestMarksSurvivePacking(t *testing.T) {
	var got marks
	long := strings.Repeat("x", 200)
	got.unpack(new(marker).pack([]string{long + " PS-LX350H, 7 ps-lx350h", "19.90", "tel. 4000000000/7"}, []column{{}, {numbers: []float64{19.9}}}))
	want := marks{long + "pslx350h7pslx350h|tel40000000007|", []string{"pslx350h", "40000000007"}, []uint32{7, 350, 4000000000}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
