package projections

import (
	"fmt"
	"reflect"
	"runtime"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// fill gives each field of a record a value of its own, so that one which pack
// forgets, or swaps with another, shows.
func fill(v reflect.Value, n *int) {
	*n++
	switch {
	case v.Type() == reflect.TypeFor[*subscriber.Profile]():
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.UnixMicro(int64(*n)).UTC()))
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), n)
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, n)
		}
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fallthrough
	case v.Kind() == reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), n)
		}
	case v.Kind() == reflect.String:
		v.SetString(fmt.Sprintf("00%d", *n))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(*n).Convert(v.Type()))
	}
}

func TestEveryFieldIsPacked(t *testing.T) {
	for _, dictionaryFull := range []bool{false, true} {
		v := NewViews()
		if dictionaryFull {
			for i := range packed.MaxWords {
				v.words.Add(fmt.Sprint("word ", i))
			}
		}
		want := new(Subscriber)
		fill(reflect.ValueOf(want).Elem(), new(int))
		want.Profile = v.profiles.Acquire(&subscriber.Profile{})
		p := packed.Packer{Words: &v.words, Profiles: &v.profiles}
		want.pack(&p)
		v.records.Put(packed.KeyOf(want.IMSI), p.Buf)
		if diff := cmp.Diff(want, v.Subscriber(want.IMSI)); diff != "" {
			t.Errorf("dictionary full: %v\n%s", dictionaryFull, diff)
		}
	}
}

func apply(tb testing.TB, v *Views, imsi subscriber.IMSI, data events.Data) {
	tb.Helper()
	s := v.Subscriber(imsi)
	header := events.Header{Seq: v.Seq() + 1, Time: time.Unix(1<<31, 0), IMSI: imsi, Version: s.Version + 1}
	if err := v.Apply(s, &events.Event{Header: header, Data: data}); err != nil {
		tb.Fatal(err)
	}
}

func TestProfilesAreSharedAndReleased(t *testing.T) {
	v := NewViews()
	const a, b = "001010000000001", "001010000000002"
	apply(t, v, a, &events.SubscriberProvisioned{Profile: &subscriber.Profile{Category: "test"}})
	apply(t, v, b, &events.SubscriberProvisioned{Profile: &subscriber.Profile{Category: "test"}})
	if v.Subscriber(a).Profile != v.Subscriber(b).Profile {
		t.Error("equal profiles are kept twice")
	}
	apply(t, v, a, &events.SubscriberWithdrawn{})
	if v.Subscriber(b).Profile.Category != "test" {
		t.Error("a profile in use was released")
	}
	apply(t, v, b, &events.SubscriberWithdrawn{})
	if !v.profiles.Equal(new(packed.NewProfiles())) {
		t.Error("an unused profile was kept")
	}
}

// BenchmarkMemory reports the heap that a registered subscriber takes.
func BenchmarkMemory(b *testing.B) {
	const subscribers = 1_000_000
	profile, _ := subscriber.Profile{}.Complete()
	for b.Loop() {
		v := NewViews()
		for i := range subscribers {
			imsi, node := subscriber.IMSI(fmt.Sprintf("00101%010d", i)), fmt.Sprint(999020000000+i%100)
			apply(b, v, imsi, &events.SubscriberProvisioned{MSISDN: subscriber.Number(fmt.Sprint(999011000000 + i)), Profile: profile, Age: subscriber.MaxAge})
			apply(b, v, imsi, &events.KeysChanged{Sealed: events.SealedKeys{1}})
			apply(b, v, imsi, &events.LocationUpdated{Domain: subscriber.CS, Node: subscriber.Node(node), MSC: subscriber.Number(node)})
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		b.ReportMetric(float64(stats.HeapAlloc)/subscribers, "heap-B/subscriber")
		runtime.KeepAlive(v)
	}
}

// The length is that of this record's fields for 2G and 3G, with its pending cancel.
func TestARecordWithoutLTEPaysNothingForIt(t *testing.T) {
	const imsi, before = "001010000000001", 44
	v := NewViews()
	apply(t, v, imsi, &events.SubscriberProvisioned{Profile: new(subscriber.Profile)})
	apply(t, v, imsi, &events.LocationUpdated{Domain: subscriber.PS, Node: "9991"})
	apply(t, v, imsi, &events.LocationUpdated{Domain: subscriber.PS, Node: "9992", Cancel: events.UpdateProcedure})
	without := len(v.records.Get(packed.KeyOf(subscriber.IMSI(imsi))))
	apply(t, v, imsi, &events.LocationUpdated{Domain: subscriber.EPS, Node: "mme", Realm: "example", PLMN: "001-01"})
	apply(t, v, imsi, &events.SubscriberDeregistered{Domain: subscriber.EPS, Node: "mme"})
	if after := len(v.records.Get(packed.KeyOf(subscriber.IMSI(imsi)))); without != before || after != before {
		t.Errorf("it has %d bytes, and %d after a time on LTE", without, after)
	}
}
