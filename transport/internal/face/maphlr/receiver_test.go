package maphlr

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// After a download, and after each change that follows, a VLR that keeps to 8.8
// holds what the HLR means it to, wherever the data is cut into operations.
func TestAVLREndsUpWithTheProfile(t *testing.T) {
	example, err := os.ReadFile("../../../../examples/profiles/everything.json")
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(96) {
		w := &walk{t: t, Rand: rand.New(rand.NewPCG(seed, 0)), example: example}
		a := subscriber.Audience{Domain: subscriber.CS, Home: w.IntN(4) > 0, Node: "999010000101", Features: []subscriber.Features{
			visitdata.Everything, visitdata.Everything, visitdata.Everything, 0,
			subscriber.FeaturesOf(subscriber.CAMEL1, subscriber.CAMEL2, subscriber.LCSSet1),
			subscriber.FeaturesOf(subscriber.CAMEL1, subscriber.CAMEL3, subscriber.LCSSet2),
			subscriber.FeaturesOf(subscriber.MAPVersion2), subscriber.FeaturesOf(subscriber.MAPVersion1),
		}[seed%8]}
		w.vlr = visitdata.Receiver{Support: visitdata.Support{Features: a.Features}, Version: versionOf(a.Features)}

		var held *subscriber.Profile
		for step := range 6 {
			wanted := new(w.profile().For(a).Profile)
			in, out := &insertions{op: gsmmap.InsertSubscriberData}, &deletions{op: gsmmap.DeleteSubscriberData}
			out.address = func(arg *deletion) { arg.IMSI = "001010000000001" }
			if held == nil {
				in.add(func(arg *insertion) { setOperatorBarring(arg, wanted.OperatorBarring) })
				addData(in, wanted, a, true)
				addNotProvisioned(in, wanted.Services)
			} else {
				difference{held, wanted, a, w.IntN(8) == 0}.addTo(in, out)
			}
			before, text := w.holding.Profile, fmt.Sprint(w.holding.Profile)
			w.deliver(in, out)
			if want := asHeld(*wanted, w.vlr.Version); !reflect.DeepEqual(want, w.holding.Profile) {
				t.Fatalf("seed %d, step %d, from %v (-want +got):\n%s", seed, step, held, gocmp.Diff(want, w.holding.Profile))
			}
			if fmt.Sprint(before) != text {
				t.Fatalf("seed %d, step %d: a shared profile has changed", seed, step)
			}
			held = wanted
		}
	}
}

// asHeld leaves out what MAP does not carry.
func asHeld(p subscriber.Profile, v gsmmap.Version) *subscriber.Profile {
	var own subscriber.Profile
	_ = json.Unmarshal([]byte(p.String()), &own) // a deep copy
	own.Required = nil
	for i := range own.Regions {
		own.Regions[i].Network = ""
	}
	for i := 0; own.LSA != nil && i < len(own.LSA.Areas); i++ {
		own.LSA.Areas[i].Networks = nil
	}
	if own.LCS != nil && reflect.ValueOf(*own.LCS).IsZero() {
		own.LCS = nil
	}
	if v == gsmmap.V1 {
		for i := range own.Forwarding {
			own.Forwarding[i].Subaddress = ""
		}
		slices.SortStableFunc(own.Barring, func(a, b subscriber.CallBarring) int { return cmp.Compare(a.Service.Code(), b.Service.Code()) })
	}
	return &own
}

// A walk takes one VLR through a series of profiles.
type walk struct {
	*rand.Rand
	t       *testing.T
	example []byte
	latest  *subscriber.Profile
	vlr     visitdata.Receiver // as at the start of a dialogue
	holding subscriber.Holding
}

func (w *walk) must(err error) {
	w.t.Helper()
	must.Do(w.t, err)
}

func (w *walk) deliver(in *insertions, out *deletions) {
	r := w.vlr
	for _, arg := range overTheWire(w, out) {
		d, _, err := r.Delete(arg)
		w.must(err)
		w.holding = w.holding.Delete(d)
	}
	for _, arg := range overTheWire(w, in) {
		i, res, err := r.Insert(arg)
		w.must(err)
		if len(res.SSList)+len(res.TeleserviceList)+len(res.BearerServiceList)+res.ODBGeneralData.Len() > 0 {
			w.t.Fatalf("the VLR discards %+v", res)
		}
		w.holding, err = w.holding.Insert(i)
		w.must(err)
	}
}

// overTheWire cuts a batch at random, and reads each operation from its octets.
func overTheWire[Arg, Res any](w *walk, b *batch[Arg, Res]) (args []*Arg) {
	for parts := range slices.Chunk(b.parts, 1+w.IntN(8)) {
		raw, err := b.op.AppendArg(nil, w.vlr.Version, b.argument(parts))
		w.must(err)
		arg := new(Arg)
		w.must(b.op.ParseArg(raw, w.vlr.Version, arg))
		args = append(args, arg)
	}
	return args
}

// profile returns one that has some fields of the latest, and others made anew
// from the example. A field that comes out invalid stays as it was.
func (w *walk) profile() *subscriber.Profile {
	var fresh subscriber.Profile
	w.must(json.Unmarshal(w.example, &fresh))
	if w.latest == nil {
		w.latest, _ = fresh.Complete()
	}
	fields := fresh.Given()
	fresh.OperatorBarring = append(fresh.OperatorBarring, subscriber.BarInternational, subscriber.BarAllOutgoing)
	fresh.Teleservices = append(fresh.Teleservices, subscriber.EmergencyCalls, "facsimile_group4", "plmn_teleservice_1")
	fresh.Forwarding = append(fresh.Forwarding, fresh.Forwarding[2], subscriber.Forwarding{Service: subscriber.CFB, Group: "data_sync", To: "9991"})
	fresh.Barring = append(fresh.Barring, subscriber.CallBarring{Service: subscriber.BAOC, Group: subscriber.Speech}, subscriber.CallBarring{Service: subscriber.BOIC})
	fresh.Services = append(fresh.Services, subscriber.SupplementaryService{Service: "hold", Groups: []subscriber.ServiceGroup{"speech", "facsimile", "data_async"}})
	fresh.CAMEL.D.Triggers = append(fresh.CAMEL.D.Triggers, subscriber.Trigger{Point: "analysed_info", Dialled: "9997", SCF: "9992"})
	fresh.CAMEL.VT.Triggers = append(fresh.CAMEL.VT.Triggers, subscriber.Trigger{Point: "terminating_attempt", SCF: "9992", Groups: []subscriber.ServiceGroup{"speech"}})
	fresh.CSGs = append(fresh.CSGs, subscriber.CSGMembership{ID: 1<<27 - 1, Expires: "2099-01-01T00:00:00Z"})
	fresh.LSA.Areas = append(fresh.LSA.Areas, subscriber.ServiceArea{ID: 1})
	w.vary(reflect.ValueOf(&fresh).Elem())
	// These have no withdrawal: the HLR cancels the location instead.
	fresh.LMU, fresh.CSPriority, fresh.PreferredCarrier = true, 1+w.IntN(3), []subscriber.Carrier{"123", "0456"}[w.IntN(2)]
	for _, field := range fields {
		one := []subscriber.Field{field}
		if p, err := (subscriber.Profile{}).With(one, &fresh).Complete(); err == nil && w.IntN(2) == 0 {
			w.latest = new(w.latest.With(one, p))
		}
	}
	return w.latest
}

// vary drops parts, turns flags and moves settings to other groups.
func (w *walk) vary(v reflect.Value) {
	groups := []subscriber.ServiceGroup{"", "speech", "facsimile", "short_messages", "data_async", "data_sync", "all_teleservices", "all_bearer_services"}
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for _, field := range v.Fields() {
			w.vary(field)
		}
	case kind == reflect.Pointer && !v.IsNil() && w.IntN(5) > 0:
		w.vary(v.Elem())
	case kind == reflect.Pointer:
		v.SetZero()
	case kind == reflect.Slice:
		kept := reflect.Zero(v.Type())
		for i := range v.Len() {
			if w.vary(v.Index(i)); w.IntN(4) > 0 {
				kept = reflect.Append(kept, v.Index(i))
			}
		}
		v.Set(kept)
	case w.IntN(4) > 0:
	case kind == reflect.Bool:
		v.SetBool(v.Bool() == (w.IntN(2) == 0))
	case kind == reflect.Int:
		v.SetInt(v.Int() * int64(w.IntN(3)) / 2)
	case v.Type() == reflect.TypeFor[subscriber.ServiceGroup]():
		v.SetString(string(groups[w.IntN(len(groups))]))
	}
}
