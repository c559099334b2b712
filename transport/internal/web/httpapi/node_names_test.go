package httpapi_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func named(node subscriber.Node, name events.LabelText, since time.Time) api.NodeName {
	return api.NodeName{Node: node, Label: events.NodeLabel{Name: name}, Since: since}
}

// name records names a minute after the previous step, and returns how many were news.
func (r *rig) name(names ...api.NodeName) int {
	r.t.Helper()
	r.minutes.Add(1)
	result, err := r.NameNodes(r.t.Context(), api.Naming{Names: names})
	must.Do(r.t, err)
	return len(result.Changed)
}

func (r *rig) namesOfStays(p api.Period) (names []events.LabelText) {
	r.t.Helper()
	for _, stay := range all(r.t, r.Stays(r.t.Context(), api.Subject{IMSI: alice}, p)) {
		names = append(names, stay.Label.Name)
	}
	return names
}

func TestAnswersShowTheNameThatHeldAtTheTime(t *testing.T) {
	var now time.Time
	r, ctx := rigWithAlice(t), t.Context()
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrB})
	r.name(named("+999 020 000 001", "A1", now), named(vlrB, "B1", now)) // in minute 3
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrA})
	r.name(named(vlrA, "A2", now)) // in minute 5

	same(t, r.namesOfStays(api.Period{}), []events.LabelText{"", "B1", "A1"})
	same(t, r.namesOfStays(api.Period{From: minute(6)}), []events.LabelText{"A2"})
	same(t, all(t, r.StaysAt(ctx, vlrB, api.Period{}))[0].Label.Name, "B1")
	same(t, all(t, r.Holdings(ctx, vlrA, api.HoldingFilter{At: minute(4)}))[0].Label.Name, "A1")
	same(t, all(t, r.Nodes(ctx))[0].Label.Name, "A2")

	same(t, r.name(named(vlrA, "A0", minute(0)), named(vlrB, "", now)), 2)
	same(t, r.namesOfStays(api.Period{}), []events.LabelText{"A0", "B1", "A0"})
	same(t, all(t, r.NodeNames(ctx)), []api.NodeName{named(vlrA, "A0", minute(0)), named(vlrB, "B1", minute(3)), named(vlrB, "", minute(6))})
}

func TestAListThatIsGivenAgainKeepsWhatCameBetween(t *testing.T) {
	var now time.Time
	r := newRig(t)
	same(t, r.name(named(vlrA, "second", now), named(vlrA, "first", minute(0))), 2)
	same(t, r.name(named(vlrA, "second", now), named(vlrA, "first", minute(0))), 0)
	same(t, r.name(named(vlrA, "third", now), named(vlrA, "first", minute(0))), 1)
	history := all(t, r.NodeNames(t.Context()))
	same(t, history, []api.NodeName{named(vlrA, "first", minute(0)), named(vlrA, "second", minute(1)), named(vlrA, "third", minute(3))})
	same(t, r.name(history...), 0)
}

func TestALongListOfNamesIsRecordedWholeOrNotAtAll(t *testing.T) {
	var now time.Time
	r := newRig(t)
	var good []api.NodeName
	for i := range api.MaxLimit + 1 {
		good = append(good, named(subscriber.Node(fmt.Sprint(999010000000+i)), "good", now))
	}
	for _, bad := range []api.NodeName{
		named(vlrB, "a\nb", now), named(vlrB, events.LabelText(strings.Repeat("x", 129)), now), named(vlrB, "later", minute(1)),
		named("", "nowhere", now), named("9.99E+11", "rounded", now), named(good[0].Node, "other", now),
	} {
		_, err := r.NameNodes(t.Context(), api.Naming{Names: append(good[:600:600], bad)})
		same(t, statusOf(err), http.StatusUnprocessableEntity)
	}
	preview := must.Get(r.NameNodes(t.Context(), api.Naming{Names: good, DryRun: true}))
	same(t, []int{len(preview.Changed), len(preview.Idle), int(r.journal.Last())}, []int{len(good), len(good), 0})
	same(t, r.name(good...), len(good))
	same(t, len(all(t, r.NodeNames(t.Context()))), len(good))
}
