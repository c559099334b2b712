// Package proctest tests a procedure by a table: given these events, when this
// command, then these events and this reply.
package proctest

import (
	"encoding/json"
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// The subscriber of every step, and the random number that its procedure is given.
const (
	IMSI   subscriber.IMSI = "001010000000001"
	Random uint64          = 42
)

// Epoch is the time of the given events.
var Epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// A Step is one row of a table.
type Step[C, Reply any] struct {
	Name  string
	Given []events.Data
	After time.Duration // since the given events
	By    events.Origin
	// Others are empty views unless they are set.
	Others  writer.Others
	When    C
	Then    []events.Data
	Reply   Reply
	Refusal error
}

// Check runs each step as a subtest.
func Check[C, Reply any](t *testing.T, p writer.Procedure[C, Reply], table []Step[C, Reply]) {
	t.Helper()
	for _, s := range table {
		t.Run(s.Name, func(t *testing.T) {
			for _, fault := range s.Faults(t, p) {
				t.Error(fault)
			}
		})
	}
}

// Faults runs a step, and tells how the procedure departs from it.
func (s Step[C, Reply]) Faults(t *testing.T, p writer.Procedure[C, Reply]) (faults []string) {
	t.Helper()
	in := writer.Situation{By: s.By, Now: Epoch.Add(s.After), Random: Random, Others: s.Others}
	if in.Others == nil {
		in.Others = projections.NewViews()
	}
	sub := Folded(t, s.Given)
	// A second record would share its profile with the first, and change with it. So
	// all that the procedure can reach is written out.
	state := func() string { return string(must.Get(json.MarshalIndent([]any{sub, in.Others.Registry()}, "", " "))) }
	before := state()
	reply, recorded, refusal := p(sub, s.When, in)
	recorded = append(recorded, steps.StaleOperations(sub, recorded)...)
	for what, diff := range map[string]string{
		"events":                           cmp.Diff(s.Then, recorded, cmpopts.EquateEmpty()),
		"reply":                            cmp.Diff(s.Reply, reply, cmp.Exporter(func(reflect.Type) bool { return true })),
		"refusal":                          cmp.Diff(fmt.Sprint(s.Refusal), fmt.Sprint(refusal)),
		"the procedure changed the record": cmp.Diff(before, state()),
	} {
		if diff != "" {
			faults = append(faults, what+" (-want +got):\n"+diff)
		}
	}
	return faults
}

// Folded returns the record that has a history. Its nodes are on MAP, but for those
// with a name.
func Folded(t *testing.T, history []events.Data) *projections.Subscriber {
	t.Helper()
	sub := &projections.Subscriber{IMSI: IMSI}
	for _, data := range history {
		n := sub.Version + 1
		must.Do(t, sub.Fold(&events.Event{Header: events.Header{Seq: n, Time: Epoch, IMSI: IMSI, Version: n}, Data: data}))
	}
	return sub
}
