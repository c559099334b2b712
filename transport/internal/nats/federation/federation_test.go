package federation

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/roamlog/roamlog/subscriber"
)

func TestBadRanges(t *testing.T) {
	for text, want := range map[string]string{
		"": "neither", "001x1": "neither", "1-2-3": "neither", "0010100000000001": "neither", "-1": "neither",
		"00101-": "same length", "00101-001019": "same length", "00102-00101": "before its start",
	} {
		if _, err := ParseRanges([]string{text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

// The ranges have up to three digits, so a thousand IMSIs tell them all apart.
func TestRangesAgreeWithTheirMembers(t *testing.T) {
	ranges := rapid.Custom(func(t *rapid.T) Range {
		n := rapid.IntRange(1, 3).Draw(t, "digits")
		end := rapid.StringMatching(fmt.Sprintf("[0-9]{%d}", n))
		a, b := end.Draw(t, "a"), end.Draw(t, "b")
		return Range{min(a, b), max(a, b)}
	})
	rapid.Check(t, func(t *rapid.T) {
		old, now := Ranges(rapid.SliceOfN(ranges, 1, 3).Draw(t, "old")), Ranges(rapid.SliceOfN(ranges, 1, 3).Draw(t, "now"))
		former, shared := old.beyond(now), false
		for i := range 1000 {
			imsi := subscriber.IMSI(fmt.Sprintf("%03d555", i))
			shared = shared || old.Contain(imsi) && now.Contain(imsi)
			if old.Contain(imsi) && !now.Contain(imsi) && !former.Contain(imsi) {
				t.Fatalf("%s is forgotten", imsi)
			}
		}
		if old.overlap(now) != shared {
			t.Fatalf("they share an IMSI: %t", shared)
		}
	})
}

func TestSealOpensForOneSecretAndPurpose(t *testing.T) {
	ours, errOurs := newSealer(strings.Repeat("a", minSecret))
	theirs, errTheirs := newSealer(strings.Repeat("b", minSecret))
	sealed, err := ours.seal("north", "text")
	var text string
	if err := errors.Join(errOurs, errTheirs, err, ours.open("north", sealed, &text)); err != nil || text != "text" {
		t.Fatal(text, err)
	}
	for i, err := range []error{
		theirs.open("north", sealed, &text), ours.open("south", sealed, &text), ours.open("north", sealed[:5], &text), ours.open("north", nil, &text),
	} {
		if !errors.Is(err, ErrOtherSecret) {
			t.Errorf("%d: %v", i, err)
		}
	}
}

func TestARequestIsGoodOnce(t *testing.T) {
	start := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	for first := time.Duration(0); first < 5*maxSkew; first += 10 * time.Second {
		var d responder
		// The asker's clock is as far ahead as may be.
		r := &request{ID: "copied", Sent: start.Add(first + maxSkew)}
		for after := time.Duration(0); after < 10*maxSkew; after += 10 * time.Second {
			now := start.Add(after)
			if err := d.admit(&request{ID: after.String(), Sent: now}, now); err != nil {
				t.Fatal(err)
			}
			if err := d.admit(r, now); (err == nil) != (after == first) {
				t.Fatalf("first good at %v; at %v: %v", first, after, err)
			}
		}
	}
}
