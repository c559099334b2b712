// Package stream reads a register's events from NATS JetStream. A message's
// stream sequence equals its event's Seq, and its payload is the journal's bytes.
//
// A reader keeps its own position, and uses consumers that it can replace at any
// time. So it outlasts a restart of NATS and a stream that is made anew, and can
// report events that were discarded, or made void by a restoration.
package stream

import (
	"fmt"
	"regexp"

	"github.com/roamlog/roamlog/events"
)

// DefaultRegister is the name of a register that was given none.
const DefaultRegister = "hlr"

// The keys of a stream's metadata that identify the journal it mirrors.
const (
	MetadataJournal   = "roamlog.journal"
	MetadataFormat    = "roamlog.format"
	MetadataMasterKey = "roamlog.master_key" // a fingerprint, not the key
	// MetadataRole is the role in which the journal is served.
	MetadataRole = "roamlog.role"
	// MetadataGeneration is absent until a restoration may have lost events.
	// MetadataLineage then lists every generation, as an [events.Lineage] in JSON.
	MetadataGeneration = "roamlog.generation"
	MetadataLineage    = "roamlog.lineage"
	// MetadataLoss is present while the restart after such a loss is still due.
	MetadataLoss = "roamlog.loss"
	// MetadataStopped is present while the register is stopped, if it stopped
	// cleanly with every event published. It is the number of the last.
	MetadataStopped = "roamlog.stopped"
)

// HeaderGeneration names the generation that recorded a message's event. The
// events of the original generation lack it.
const HeaderGeneration = "Roamlog-Generation"

// registerName fits a subject token, a stream name and a folder name.
var registerName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// CheckRegister returns an error unless name can name a register.
func CheckRegister(name string) error {
	if !registerName.MatchString(name) {
		return fmt.Errorf("register name %q: want 1 to 64 letters, digits, - or _", name)
	}
	return nil
}

// Name returns the name of a register's stream.
func Name(register string) string { return "roamlog-" + register }

// Subject returns the subject of a register's events of one type.
func Subject(register string, t events.Type) string {
	return "roamlog." + register + ".events." + string(t)
}

// Subjects returns the wildcard that matches all of a register's events.
func Subjects(register string) string { return Subject(register, "*") }
