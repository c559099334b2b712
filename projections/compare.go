package projections

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// Compare returns nil if v equals want. Otherwise its error names the earliest
// event whose outcome differs.
func (v *Views) Compare(want *Views) error {
	if imsi, seq := v.firstDifference(want); imsi != "" {
		return fmt.Errorf("the record of %s differs as of event %d", imsi, seq)
	}
	ours, errOurs := json.Marshal(&v.registry)
	theirs, errTheirs := json.Marshal(&want.registry)
	if err := cmp.Or(errOurs, errTheirs); err != nil {
		return err
	}
	sameNode := func(a, b *nodeView) bool { return slices.Equal(a.counts, b.counts) && a.imsis.Equals(b.imsis) }
	for _, part := range []struct {
		name string
		same bool
	}{
		{"position", v.seq == want.seq && v.time.Equal(want.time)},
		{"register-wide state", bytes.Equal(ours, theirs)},
		{"list of subscriptions", v.subscribed.Equals(want.subscribed) && maps.Equal(v.networks, want.networks)},
		{"list of owed operations", v.owing.Equals(want.owing) && v.pending == want.pending},
		{"index of MSISDNs", maps.Equal(v.byMSISDN, want.byMSISDN)},
		{"index of TMSIs and timers", v.visits.equal(&want.visits)},
		{"view of the nodes", maps.EqualFunc(v.nodes, want.nodes, sameNode)},
		{"use of profiles", maps.Equal(v.followers, want.followers) && v.profiles.Equal(&want.profiles)},
	} {
		if !part.same {
			return fmt.Errorf("the %s differs as of event %d", part.name, want.seq)
		}
	}
	return nil
}

func (v *Views) firstDifference(want *Views) (imsi subscriber.IMSI, seq uint64) {
	seq = math.MaxUint64
	compare := func(k packed.Key) {
		a, b := v.Subscriber(packed.DigitsOf[subscriber.IMSI](k)), want.Subscriber(packed.DigitsOf[subscriber.IMSI](k))
		if at := cmp.Or(b.Seq, a.Seq); at < seq && !sameRecord(a, b) {
			imsi, seq = a.IMSI, at
		}
	}
	for k := range want.records.Keys() {
		compare(k)
	}
	for k := range v.records.Keys() {
		if len(want.records.Get(k)) == 0 {
			compare(k)
		}
	}
	return imsi, seq
}

// sameRecord takes profiles as equal when their text is, as the views do.
func sameRecord(a, b *Subscriber) bool {
	if !reflect.DeepEqual(a.Profile, b.Profile) && a.Profile.String() != b.Profile.String() {
		return false
	}
	a.Profile = b.Profile
	return reflect.DeepEqual(a, b)
}
