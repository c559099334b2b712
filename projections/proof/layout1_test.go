package proof_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
)

// This freezes what the kept reports do not show: a full timeline, every step of its
// axis, an open period, parts, captures, unknown words, and characters that are replaced.
func TestLayout1NeverChanges(t *testing.T) {
	const want = "4c1ea70441f8bfe93d585a13a4d0bd1485a291856cc12ce9425afac39ad43f1a"
	end, digest := minute(0), sha256.New()
	parts := []*proof.Part{nil, {Through: bob}, {After: alice, Through: bob}, {After: alice}}
	for i, length := 0, time.Second; length < 20*365*24*time.Hour; i, length = i+1, length*5/4 {
		x := &proof.Extract{
			Scope:     proof.Scope{Case: "<>&\"'\x1f\x7f\u009f\u2028\u202e\u2066\u2069", To: end},
			Uncertain: []projections.Uncertainty{{Cause: "other", Until: end.Add(-length / 2)}},
			Answer: &proof.Answer{Node: "999020000001", Asked: end, Part: parts[i%len(parts)], Report: &proof.Presentation{
				Layout: 1, Zone: "Example", Offsets: []proof.ZoneOffset{{Seconds: -12600}, {From: end.Add(-length / 3), Seconds: -9000}},
			}},
		}
		stays := 1
		if i == 0 {
			stays = 70
		}
		for n := range stays {
			x.Answer.Stays = append(x.Answer.Stays, proof.ProvenStay{EvidentStay: projections.EvidentStay{
				IMSI: subscriber.IMSI(fmt.Sprintf("00101%010d", n)), Domain: subscriber.CS, Node: x.Answer.Node,
				From: end.Add(-length), Until: end, Ended: "other", Observed: true,
			}})
		}
		shown, _, _ := bytes.Cut(must.Get(x.Report()), []byte("<script"))
		digest.Write(shown)
	}
	if got := fmt.Sprintf("%x", digest.Sum(nil)); got != want {
		t.Errorf("the pages hash to %s: reports that were handed out would no longer verify, so add a new layout", got)
	}
}
