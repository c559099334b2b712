package events

import (
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/roamlog/roamlog/subscriber"
)

var nodeEvents = []Data{new(NodeNamed)}

// NodeNamed records what a serving node is called, whose it is and where it stands.
// It is register-wide. An empty label takes the name away.
type NodeNamed struct {
	Node  subscriber.Node `json:"node"`
	Label NodeLabel       `json:"label"`
	// Since is set if the label holds from an earlier time than the event's. It then
	// replaces the labels that began at that time or later.
	Since time.Time `json:"since,omitzero" msgpack:"since,omitempty"`
}

// A NodeLabel describes a serving node to people. No procedure depends on it.
type NodeLabel struct {
	Name     LabelText `json:"name,omitempty"`
	Operator LabelText `json:"operator,omitempty"`
	Place    LabelText `json:"place,omitempty"`
}

// LabelText is one field of a [NodeLabel].
type LabelText string

const maxLabelText = 128

// Check returns a [*subscriber.FieldError] for a field that is too long or unprintable.
func (l NodeLabel) Check() error {
	unprintable := func(c rune) bool { return !unicode.IsGraphic(c) && c != '\u200c' && c != '\u200d' } // some scripts need the joiners
	for i, text := range []string{string(l.Name), string(l.Operator), string(l.Place)} {
		if !utf8.ValidString(text) || utf8.RuneCountInString(text) > maxLabelText || strings.ContainsFunc(text, unprintable) {
			return &subscriber.FieldError{Field: []string{"name", "operator", "place"}[i], Err: fmt.Errorf("expected at most %d printable characters", maxLabelText)}
		}
	}
	return nil
}

// String joins the fields that are set, as in "Berlin 1, Example Mobile, Berlin".
func (l NodeLabel) String() string {
	var parts []string
	for _, text := range []LabelText{l.Name, l.Operator, l.Place} {
		if text != "" {
			parts = append(parts, string(text))
		}
	}
	return strings.Join(parts, ", ")
}

func (*NodeNamed) event() {}
