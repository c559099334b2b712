package gsuphlr_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/auc"
	"github.com/roamlog/roamlog/internal/testkit/osmocom"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

// An outcome is all that an HLR sends because of one request. Its keys name a node, a
// message and an element, such as "MSC-1 10 08"; or "ctrl" and a row.
type outcome map[string]string

// A side is one of the two HLRs, with a connection for each node.
type side struct {
	ctrl  osmocom.Control
	nodes map[string]node
	// owes is set for roamlog, whose answers may overtake each other. It reports whether a
	// node has yet to be told something. osmo-hlr does one thing at a time.
	owes func() bool
}

var nodeNames = []string{"MSC-1", "MSC-2", "SGSN", "proxy"}

func newSide(t *testing.T, gsupAddress, ctrlAddress string) *side {
	t.Helper()
	s := &side{ctrl: osmocom.DialControl(t, ctrlAddress), nodes: map[string]node{}}
	for _, name := range nodeNames {
		s.nodes[name] = dial(t, gsupAddress, name).ready()
	}
	return s
}

// A request is a command of CTRL, or a node's message.
type request struct {
	command string
	from    string
	message gsup.Message
	// extra follows the message's own elements.
	extra []byte
	// card has the keys that vectors must fit.
	card auc.Card
}

func (s *side) play(r request) outcome {
	o := outcome{}
	if r.command != "" {
		o.noteReply(s.ctrl.Ask(r.command))
	} else {
		m := r.message
		s.nodes[r.from].frame(0xee, slices.Concat(m.Append([]byte{5}), r.extra))
		for awaited := s.owes != nil && m.Type.IsRequest() && m.Destination == ""; awaited; {
			got := s.take(r.from, o, r)
			awaited = got.Type.IsRequest() && !got.Type.InSession()
		}
		s.drain(r.from, o, r)
	}
	for more := true; more; {
		more = s.owes != nil && s.owes()
		for _, name := range nodeNames {
			s.drain(name, o, r)
		}
	}
	return o
}

// drain takes what a node is sent before the answer to a request that changes nothing.
func (s *side) drain(name string, o outcome, r request) {
	const probe = "001019999999999"
	s.nodes[name].send(gsup.Message{Type: gsup.PurgeMS, IMSI: probe})
	for seen := (outcome{}); s.take(name, seen, r).IMSI != probe; clear(seen) {
		for key, value := range seen {
			o[key] += value
		}
	}
}

// take notes a node's next message, and accepts it if it is a request of the HLR's.
func (s *side) take(name string, o outcome, r request) gsup.Message {
	raw := s.nodes[name].payload()
	m, _ := gsup.Parse(raw) // the refusal of a bad IMSI repeats that
	if m.Type.IsRequest() && m.Type.ManagesSubscribers() && m.Source == "" {
		s.nodes[name].send(m.Result())
	}
	message := fmt.Sprintf("%s %02x", name, raw[0])
	o[message] += "sent"
	for rest := raw[1:]; len(rest) > 0; rest = rest[2+int(rest[1]):] {
		o[fmt.Sprintf("%s %02x", message, rest[0])] += "[" + describe(rest[0], rest[2:][:rest[1]], r.card) + "]"
	}
	return m
}

// describe leaves out of an element what is drawn at random.
func describe(tag byte, value []byte, card auc.Card) string {
	switch tag {
	case 0x03:
		return describeTuple(value, card)
	case 0x35:
		return textIn(string(value))
	}
	return hex.EncodeToString(value)
}

// describeTuple tells which of a vector's parts are what the SIM computes for its RAND.
func describeTuple(tuple []byte, card auc.Card) string {
	part := func(tag byte) []byte { return slices.Concat(elementsOf(tuple, tag)...) }
	v := card.Vectors(subscriber.Quintuplets, []subscriber.RAND{subscriber.RAND(part(0x20))}, 0, 0)[0]
	var text []string
	for tag, want := range [][]byte{v.SRES[:], v.Kc[:], v.IK[:], v.CK[:], 6: v.Response()} {
		if got := part(0x21 + byte(tag)); len(got) > 0 && want != nil {
			text = append(text, fmt.Sprintf("%02x:%t", 0x21+tag, bytes.Equal(got, want)))
		}
	}
	if autn := part(0x25); len(autn) > 0 {
		text = append(text, fmt.Sprintf("AMF:%x", autn[6:8]))
	}
	return strings.Join(text, " ")
}

func (o outcome) noteReply(reply string) {
	rows := strings.Split(reply, "\n")
	o["ctrl"] = rows[0]
	for _, row := range rows[1:] {
		name, value, _ := strings.Cut(row, "\t")
		o["ctrl "+name] = value
	}
}
