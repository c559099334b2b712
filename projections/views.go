package projections

import (
	"fmt"
	"iter"
	"time"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// Views hold the current state: each subscriber's record, and who each node
// holds. Any number of readers may use them at once, but none beside Apply.
type Views struct {
	seq  uint64
	time time.Time

	registry Registry
	records  packed.Table
	words    packed.Dictionary
	profiles packed.Profiles
	scratch  []byte

	// The rest is derived from the records alone, in reindex.
	subscribed *roaring64.Bitmap
	owing      *roaring64.Bitmap
	byMSISDN   map[packed.Key]packed.Key
	nodes      nodes
	pending    int
	followers  map[subscriber.ProfileName]int
	networks   map[packed.Key]int // how many subscribers each has
	visits     visits
}

// NewViews returns the views of an empty journal.
func NewViews() *Views {
	return &Views{
		records:    packed.NewTable(),
		words:      packed.NewDictionary(),
		profiles:   packed.NewProfiles(),
		subscribed: roaring64.New(),
		owing:      roaring64.New(),
		byMSISDN:   map[packed.Key]packed.Key{},
		nodes:      nodes{},
		followers:  map[subscriber.ProfileName]int{},
		networks:   map[packed.Key]int{},
		visits:     newVisits(),
	}
}

// Seq returns the number of the last event applied.
func (v *Views) Seq() uint64 { return v.seq }

// Time returns the time of the last event applied.
func (v *Views) Time() time.Time { return v.time }

// Subscriber returns a copy of a record. An IMSI without history has version 0.
func (v *Views) Subscriber(imsi subscriber.IMSI) *Subscriber {
	s := new(Subscriber)
	v.Load(s, imsi)
	return s
}

// Load is [Views.Subscriber] for a caller who has room for the copy.
func (v *Views) Load(s *Subscriber, imsi subscriber.IMSI) {
	*s = Subscriber{IMSI: imsi}
	if record := v.records.Get(packed.KeyOf(imsi)); len(record) > 0 {
		s.pack(&packed.Packer{Reading: true, Buf: record, Words: &v.words, Profiles: &v.profiles})
	}
}

// Replay folds the journal's next event, whatever it concerns.
func (v *Views) Replay(e *events.Event) error {
	if e.IMSI == "" {
		return v.ApplyWide(e)
	}
	var s Subscriber
	v.Load(&s, e.IMSI)
	return v.Apply(&s, e)
}

// InBulk calls replay, which is about to replay n events and asks nothing of the
// nodes. If they are many, the nodes' views are made once, at the end, instead of
// being moved with every event.
func (v *Views) InBulk(n uint64, replay func() error) error {
	if n <= 2*v.subscribed.GetCardinality() {
		return replay()
	}
	v.nodes = nil
	err := replay()
	v.nodes = nodes{}
	held := roaring64.Or(v.subscribed, v.owing)
	for s := range v.subscribersIn(held, "") {
		v.nodes.update(packed.KeyOf(s.IMSI), &Subscriber{}, s)
	}
	return err
}

// Anticipate tells whose events are about to be replayed. It only saves time.
func (v *Views) Anticipate(imsis []subscriber.IMSI) {
	keys := make([]packed.Key, len(imsis))
	for i, imsi := range imsis {
		keys[i] = packed.KeyOf(imsi)
	}
	v.records.Prefetch(keys)
}

// Registry returns the register-wide state itself, which must not be changed, or
// used beside Apply.
func (v *Views) Registry() *Registry { return &v.registry }

// Followers returns how many subscribers follow a shared profile.
func (v *Views) Followers(name subscriber.ProfileName) int { return v.followers[name] }

// Holder returns the IMSI that has an MSISDN, or "".
func (v *Views) Holder(msisdn subscriber.Number) subscriber.IMSI {
	return packed.DigitsOf[subscriber.IMSI](v.byMSISDN[packed.KeyOf(msisdn)])
}

// Subscribers yields the subscriptions that follow an IMSI, which may be "", in
// order: the longest IMSIs first, then by value.
func (v *Views) Subscribers(after subscriber.IMSI) iter.Seq[*Subscriber] {
	return v.subscribersIn(v.subscribed, after)
}

// Owing yields the subscribers for whom an operation is owed.
func (v *Views) Owing() iter.Seq[*Subscriber] { return v.subscribersIn(v.owing, "") }

// Counts returns how many subscriptions there are, and how many pending operations.
func (v *Views) Counts() (subscribers, pending int) {
	return int(v.subscribed.GetCardinality()), v.pending
}

func (v *Views) subscribersIn(set *roaring64.Bitmap, after subscriber.IMSI) iter.Seq[*Subscriber] {
	return func(yield func(*Subscriber) bool) {
		for imsi := range imsisAfter(set, after) {
			if !yield(v.Subscriber(imsi)) {
				return
			}
		}
	}
}

func imsisAfter(set *roaring64.Bitmap, after subscriber.IMSI) iter.Seq[subscriber.IMSI] {
	return func(yield func(subscriber.IMSI) bool) {
		it := set.Iterator()
		it.AdvanceIfNeeded(uint64(packed.KeyOf(after)) + 1)
		for it.HasNext() {
			if !yield(packed.DigitsOf[subscriber.IMSI](packed.Key(it.Next()))) {
				return
			}
		}
	}
}

// Apply folds the journal's next events, all of which concern s, into s and
// into the views. s must be what [Views.Subscriber] would return. After an
// error the views are as they were.
func (v *Views) Apply(s *Subscriber, run ...*events.Event) error {
	k := packed.KeyOf(s.IMSI)
	if k == 0 {
		return fmt.Errorf("event %d concerns %q, which is no IMSI", v.seq+1, s.IMSI)
	}
	before := *s
	seq, at := v.seq, v.time
	for _, e := range run {
		if e.Seq != seq+1 {
			return fmt.Errorf("event %d follows event %d", e.Seq, seq)
		}
		if err := s.Fold(e); err != nil {
			return err
		}
		seq, at = e.Seq, e.Time
	}
	v.seq, v.time = seq, at

	if s.Profile != before.Profile {
		s.Profile = v.profiles.Acquire(s.Profile)
		v.profiles.Release(before.Profile)
	}
	p := packed.Packer{Buf: v.scratch[:0], Words: &v.words, Profiles: &v.profiles}
	s.pack(&p)
	v.scratch = p.Buf
	v.records.Put(k, p.Buf)
	v.reindex(k, &before, s)
	return nil
}

// ApplyWide folds the journal's next event, which is register-wide.
func (v *Views) ApplyWide(e *events.Event) error {
	if e.Seq != v.seq+1 {
		return fmt.Errorf("event %d follows event %d", e.Seq, v.seq)
	}
	if err := v.registry.fold(e); err != nil {
		return err
	}
	v.seq, v.time = e.Seq, e.Time
	return nil
}

func (v *Views) reindex(k packed.Key, before, after *Subscriber) {
	setMember(v.subscribed, k, before.Subscribed(), after.Subscribed())
	setMember(v.owing, k, len(before.Owed) > 0, len(after.Owed) > 0)
	v.pending += len(after.Owed) - len(before.Owed)
	v.reindexNumber(k, before, after)
	v.reindexNetwork(before, after)
	if before.Shared != after.Shared {
		v.followers[after.Shared]++
		if v.followers[before.Shared]--; v.followers[before.Shared] == 0 {
			delete(v.followers, before.Shared)
		}
		delete(v.followers, "")
	}
	if v.nodes != nil {
		v.nodes.update(k, before, after)
	}
	if before.Visitor != nil || after.Visitor != nil {
		v.visits.update(k, before, after)
	}
}

func setMember(set *roaring64.Bitmap, k packed.Key, was, is bool) {
	switch {
	case is && !was:
		set.Add(uint64(k))
	case was && !is:
		set.Remove(uint64(k))
	}
}
