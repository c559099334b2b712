package projections

import (
	"slices"
	"testing"

	"github.com/roamlog/roamlog/events"
)

func TestLatestPagesBackThroughTheWholeJournal(t *testing.T) {
	r := newCounterRig(t)
	r.grow(3*latestStride + 7)
	hits := func(t events.Type) bool { return t == "ScreeningHit" }
	var want []uint64
	for _, e := range slices.Backward(r.all) {
		if hits(e.Type) {
			want = append(want, e.Seq)
		}
	}
	for _, reach := range []uint64{1, 5, latestStride, latestStride + 1, 1 << 20} {
		for _, limit := range []int{1, 9, 1000} {
			var got []uint64
			for last := r.journal.Last(); last > 0; {
				page, err := Latest(r.journal, last, reach, limit, hits)
				r.must(err)
				if len(page.Items) > limit || last-page.Next > reach || page.Next >= last {
					t.Fatalf("reach %d, limit %d: %d events from %d back to %d", reach, limit, len(page.Items), last, page.Next)
				}
				for _, e := range page.Items {
					got = append(got, e.Seq)
				}
				last = page.Next
			}
			if !slices.Equal(got, want) {
				t.Errorf("reach %d, limit %d: got %v, want %v", reach, limit, got, want)
			}
		}
	}
}
