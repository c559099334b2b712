package api

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"net/http"
	"net/url"
	"strings"

	"github.com/roamlog/roamlog/events"
)

// A Register is one of several that divide the IMSIs among them.
type Register struct {
	Name     string   `json:"name" example:"north"`
	Ranges   []string `json:"ranges" nullable:"false" example:"[\"001011\"]" doc:"Its IMSIs, as prefixes or FIRST-LAST."`
	Former   []string `json:"former,omitempty" nullable:"false" doc:"Other IMSIs of which it may have history, and about which it is asked too."`
	Outside  int      `json:"outside,omitempty" doc:"The subscribers that it held outside its ranges when it started."`
	Overlaps []string `json:"overlaps,omitempty" nullable:"false" doc:"The registers that claim some of its IMSIs too."`
	Answers  bool     `json:"answers"`
	Cause    string   `json:"cause,omitempty" doc:"Why it does not answer."`
}

// A RegisterList holds all registers, by name. One without ranges lists none.
type RegisterList struct {
	Registers []Register `json:"registers" nullable:"false"`
}

// Registers lists the registers that divide the IMSIs, with those that are down.
func (c *Client) Registers(ctx context.Context) iter.Seq2[Register, error] {
	return whole(ctx, c, "/v1/registers", func(l *RegisterList) []Register { return l.Registers })
}

// ForgetRegister ends all questions to a register that is gone for good.
func (c *Client) ForgetRegister(ctx context.Context, name string) error {
	_, _, err := call[struct{}](ctx, c, request{method: http.MethodDelete, path: "/v1/registers/" + url.PathEscape(name)})
	return err
}

// A Silence names a register whose part an answer lacks.
type Silence struct {
	Register string `json:"register" example:"south" doc:"Its name, or * if the directory of registers could not be read."`
	Cause    string `json:"cause"`
}

// An IncompleteError ends a list to which not every register gave its part.
type IncompleteError struct{ Unanswered []Silence }

func (e *IncompleteError) Error() string {
	causes := make([]string, len(e.Unanswered))
	for i, s := range e.Unanswered {
		causes[i] = "register " + s.Register + " did not answer: " + s.Cause
	}
	return "the answer is incomplete: " + strings.Join(causes, "; ")
}

// A SourcedEvent is an event, and the register whose journal has it.
type SourcedEvent struct {
	Register string `json:"register,omitempty" example:"north" doc:"Set where registers divide the IMSIs. Each has its own seq."`
	events.Event
	Label events.NodeLabel `json:"node_label,omitzero" required:"false" doc:"What the node in its data was called then."`
}

// UnmarshalJSON implements [json.Unmarshaler].
func (e *SourcedEvent) UnmarshalJSON(b []byte) error {
	source := struct {
		Register *string
		Label    *events.NodeLabel `json:"node_label"`
	}{&e.Register, &e.Label}
	return errors.Join(json.Unmarshal(b, &source), e.Event.UnmarshalJSON(b))
}

// A SourcedHistory is a [History] that may come from several registers.
type SourcedHistory struct {
	Events []SourcedEvent `json:"events" nullable:"false"`
	Page
}

func (l SourcedHistory) items() []SourcedEvent { return l.Events }

// SourcedHistoryOf is [Client.HistoryOf] with the register of each event.
func (c *Client) SourcedHistoryOf(ctx context.Context, of Subject, f HistoryFilter) iter.Seq2[SourcedEvent, error] {
	path, q := of.route("history", f.query())
	return list[SourcedHistory](ctx, c, path, q)
}
