package events

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/roamlog/roamlog/subscriber"
)

var accessEvents = []Data{new(Accessed)}

// A CaseReference is the reason that a reader gives, such as a file number.
type CaseReference string

// MaxCaseReference is the length of the longest case reference, in characters.
const MaxCaseReference = 128

// ParseCaseReference checks that s is a case reference, or none, and drops the
// space around it.
func ParseCaseReference(s string) (CaseReference, error) {
	s = strings.TrimSpace(s)
	if !utf8.ValidString(s) || utf8.RuneCountInString(s) > MaxCaseReference || strings.ContainsFunc(s, func(c rune) bool { return !unicode.IsGraphic(c) }) {
		return "", fmt.Errorf("a case reference has at most %d printable characters, in UTF-8", MaxCaseReference)
	}
	return CaseReference(s), nil
}

// Accessed records that locations or history were read through the API. It is
// register-wide, so that it does not clutter any subscriber's own history.
type Accessed struct {
	// Route is the API's name for the operation, and Query its parameters, which
	// may name an IMSI, a number or a device.
	Route string        `json:"route"`
	Query string        `json:"query,omitempty"`
	Case  CaseReference `json:"case,omitempty"`
	// Subscribers lists those of whom the answer told. It is empty for an answer
	// about everyone.
	Subscribers []subscriber.IMSI `json:"subscribers,omitempty"`
	Everyone    bool              `json:"everyone,omitempty"`
	// Via names the register at which the question was asked, if that is another.
	// The origin's token is then one of that register's.
	Via string `json:"via,omitempty"`
}

func (*Accessed) event() {}
