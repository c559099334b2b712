// Package capture reads packet captures of MAP, GSUP and S6a, pairs each request with
// its answer, and yields the events that the HLR would have recorded.
//
// A packet climbs through one file for each layer: file.go reads pcap and pcapng,
// link.go, network.go and tunnel.go lead to SCTP or TCP, sigtran.go, adaptation.go and
// mtp.go lead on to SCCP, dialogue.go pairs TCAP messages, and operations.go turns an
// answered operation into events. For GSUP, tcp.go and gsup.go do the same, and for
// Diameter s6a.go. A layer that cannot use its input returns a [Reason], which the [Report] counts, so
// nothing is dropped silently. All state expires by the capture's own clock and is
// bounded, so a capture of any size is read in constant memory.
package capture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// maxSources bounds the captures that are read together.
const maxSources = 1024

// A Source is a pcap or pcapng file, which may be compressed with gzip.
type Source struct {
	Name string
	io.Reader
}

// A Report tells what was read, and what was not used.
type Report struct {
	Packets          int `json:"packets"`
	Messages         int `json:"messages"` // of TCAP
	GSUPMessages     int `json:"gsup_messages,omitempty"`
	DiameterMessages int `json:"diameter_messages,omitempty"`
	// Skipped counts packets, messages or operations, as each reason says.
	Skipped map[Reason]int `json:"skipped"`
	// Warnings has one entry for each file that could not be read to its end.
	Warnings []string `json:"warnings,omitempty"`
}

// A Reason tells why something in a capture led to no event.
type Reason string

const (
	noTime            Reason = "packets without a usable time"
	otherLink         Reason = "packets of an unsupported link type"
	notSignalling     Reason = "packets that are neither SCTP, nor GSUP, M3UA or Diameter over TCP"
	cutShort          Reason = "packets that are cut short or malformed"
	noData            Reason = "packets without data, such as acknowledgements and heartbeats"
	otherPayload      Reason = "SCTP messages that are none of M3UA, M2PA, M2UA, SUA and Diameter"
	notSCCP           Reason = "messages for management, or not connectionless SCCP"
	malformed         Reason = "malformed SIGTRAN or SCCP messages"
	unreadableANSI    Reason = "ANSI messages whose SCCP cannot be read"
	malformedGSUP     Reason = "malformed GSUP messages"
	malformedDiameter Reason = "malformed Diameter messages"
	notS6a            Reason = "Diameter messages that are not of S6a, such as watchdogs"
	ofSGSN            Reason = "Diameter operations of an SGSN (S6d)"
	incomplete        Reason = "fragmented messages that lack a part"
	returned          Reason = "messages that the network returned"
	notTCAP           Reason = "messages that are not well-formed TCAP"
	repeated          Reason = "requests seen again, on another hop or retransmitted"
	unpaired          Reason = "messages of no dialogue being followed"
	otherOperation    Reason = "requests for other operations"
	badParameter      Reason = "operations with an unreadable parameter"
	unanswered        Reason = "operations without an answer"
	aborted           Reason = "operations that were aborted or rejected"
	failed            Reason = "operations, other than updates, that got an error"
	unknownToHLR      Reason = "updates for subscribers unknown to the HLR"
	unidentified      Reason = "operations that name no IMSI, node or number"
	tooManyDialogues  Reason = "requests whose transaction id too many others have"
)

// A reader takes packets up through the layers.
type reader struct {
	report Report
	yield  func(*events.Event) error
	err    error // of yield
	depth  int   // of the packet's headers so far

	datagrams reassembler[datagramKey]
	chunks    reassembler[chunkKey]
	segments  reassembler[segmentKey]
	waiting   []unit // in order of time
	dialogues expiringMap[transactionKey, []*dialogue]

	streams      expiringMap[flow, *stream]
	gsupRequests expiringMap[gsupKey, *gsupRequest]
	s6aRequests  expiringMap[s6aKey, *s6aRequest]
}

// Read merges up to 1024 sources by time, so that they may come in any order and
// a dialogue may span them. It yields events that have IMSI, Type, Observed,
// Origin and Data, in the order of their answers. Copies of one event have the
// same Origin.Transaction, up to its slash.
//
// It yields nothing unless every source begins as a capture. One that is
// truncated or damaged gives what comes before the fault, and a warning. When
// ctx ends, it still yields the events of the packets that it has read.
func Read(ctx context.Context, sources []Source, yield func(*events.Event) error) (Report, error) {
	r := newReader(yield)
	if len(sources) > maxSources {
		return r.report, fmt.Errorf("at most %d captures can be read together, not %d", maxSources, len(sources))
	}
	var files []*file // in the order of their next packets
	for _, source := range sources {
		f, err := open(source)
		if err != nil {
			return r.report, fmt.Errorf("%s: %w", source.Name, err)
		}
		files = r.enqueue(files, f)
	}
	for len(files) > 0 && r.err == nil && ctx.Err() == nil {
		f := files[0]
		r.packet(f.packet)
		files = r.enqueue(slices.Delete(files, 0, 1), f)
	}
	r.finish()
	return r.report, errors.Join(r.err, ctx.Err())
}

func newReader(yield func(*events.Event) error) *reader {
	r := &reader{report: Report{Skipped: map[Reason]int{}}, yield: yield}
	lost := func() { r.skip(incomplete) }
	r.datagrams = newReassembler[datagramKey](lost)
	r.chunks = newReassembler[chunkKey](lost)
	r.segments = newReassembler[segmentKey](lost)
	r.dialogues = expiringMap[transactionKey, []*dialogue]{lifetime: dialogueLifetime, capacity: maxTransactionIDs, dropped: r.abandon}
	r.streams = expiringMap[flow, *stream]{lifetime: streamLifetime, capacity: maxStreams, dropped: func(*stream) {}}
	r.gsupRequests = expiringMap[gsupKey, *gsupRequest]{lifetime: dialogueLifetime, capacity: maxTransactionIDs, dropped: func(*gsupRequest) { r.skip(unanswered) }}
	r.s6aRequests = expiringMap[s6aKey, *s6aRequest]{lifetime: dialogueLifetime, capacity: maxTransactionIDs, dropped: func(request *s6aRequest) {
		if request.data != nil {
			r.skip(unanswered)
		}
	}}
	return r
}

// enqueue reads a file's next packet, and gives the file its place.
func (r *reader) enqueue(files []*file, f *file) []*file {
	switch err := f.next(); {
	case err == nil:
		f.count++
		place := sort.Search(len(files), func(i int) bool { return !files[i].at.Before(f.at) })
		return slices.Insert(files, place, f)
	case errors.Is(err, io.ErrUnexpectedEOF):
		r.report.Warnings = append(r.report.Warnings, fmt.Sprintf("%s is truncated after %d packets", f.name, f.count))
	case !errors.Is(err, io.EOF):
		r.report.Warnings = append(r.report.Warnings, fmt.Sprintf("%s is damaged after %d packets: %v", f.name, f.count, err))
	}
	return files
}

func (r *reader) emit(imsi subscriber.IMSI, at time.Time, origin events.Origin, data events.Data) {
	if origin.Interface = events.Capture; r.err == nil {
		r.err = r.yield(&events.Event{Data: data, Header: events.Header{Type: events.TypeOf(data), IMSI: imsi, Observed: at, Origin: origin}})
	}
}

func (r *reader) skip(why Reason) { r.report.Skipped[why]++ }

// The interfaces of one capture are not written in strict order of time, so an
// answer may precede its request. Units wait this long, and this many.
const (
	maxDisorder = 2 * time.Second
	maxWaiting  = 1 << 14
)

func (r *reader) reorder(u unit) {
	place := sort.Search(len(r.waiting), func(i int) bool { return r.waiting[i].at.After(u.at) })
	r.waiting = slices.Insert(r.waiting, place, u)
	for len(r.waiting) > maxWaiting || u.at.Sub(r.waiting[0].at) > maxDisorder {
		r.release(r.waiting[0])
		r.waiting = r.waiting[1:]
	}
}

func (r *reader) release(u unit) {
	if !u.diameter {
		r.follow(u)
	} else if why := r.followS6a(u); why != "" {
		r.skip(why)
	}
}

func (r *reader) finish() {
	for _, u := range r.waiting {
		r.release(u)
	}
	r.datagrams.clear()
	r.chunks.clear()
	r.segments.clear()
	r.dialogues.clear()
	r.gsupRequests.clear()
	r.s6aRequests.clear()
}
