package tcap

import (
	"encoding/hex"
	"errors"
	"fmt"
	"sync"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// A MessageType is the number of a message's APPLICATION tag (Q.773, 4.2.1).
type MessageType uint8

// The types of message.
const (
	Unidirectional MessageType = 1
	Begin          MessageType = 2
	End            MessageType = 4
	Continue       MessageType = 5
	Abort          MessageType = 7
)

// A Message is one TCAP message. Its slices share the memory it was read from.
type Message struct {
	Type       MessageType
	OTID, DTID TransactionID
	Cause      *AbortCause // of an Abort by the transaction sub-layer
	Dialogue   DialoguePDU
	Components []Component
}

// Decode reads a whole message. On failure it returns what came before the fault.
func Decode(data []byte) (Message, error) {
	kind, portion, err := decodeTransaction(data)
	m := Message{Type: kind, OTID: portion.OTID, DTID: portion.DTID, Cause: portion.Cause}
	if err != nil {
		return m, fmt.Errorf("transaction portion: %w", err)
	}
	if m.Dialogue, err = decodeDialogue(portion.Dialogue); err != nil {
		return m, fmt.Errorf("dialogue portion: %w", err)
	}
	for component, err := range components(portion.Components) {
		if err != nil {
			return m, fmt.Errorf("component %d: %w", len(m.Components)+1, err)
		}
		m.Components = append(m.Components, component)
	}
	return m, nil
}

// Append appends the encoding of m to dst.
func (m *Message) Append(dst []byte) ([]byte, error) {
	var c componentQueue
	dialogue, err := appendDialogue(nil, m.Dialogue)
	if err != nil {
		return dst, err
	}
	for _, component := range m.Components {
		if err := c.queue(component); err != nil {
			return dst, err
		}
	}
	return c.appendMessage(dst, m.Type, transactionPortion{OTID: m.OTID, DTID: m.DTID, Cause: m.Cause, Dialogue: dialogue})
}

// A TransactionID has one to four octets. The zero value stands for none.
type TransactionID struct {
	octets [4]byte
	size   uint8
}

// AppendContents implements [ber.Leaf].
func (id *TransactionID) AppendContents(dst []byte) ([]byte, error) {
	return append(dst, id.octets[:id.size]...), nil
}

// ParseContents implements [ber.Leaf].
func (id *TransactionID) ParseContents(contents []byte) error {
	if len(contents) == 0 || len(contents) > len(id.octets) {
		return fmt.Errorf("transaction id has %d octets", len(contents))
	}
	*id = TransactionID{size: uint8(len(contents))}
	copy(id.octets[:], contents)
	return nil
}

// String returns the octets in hexadecimal.
func (id TransactionID) String() string { return hex.EncodeToString(id.octets[:id.size]) }

func (id TransactionID) present() bool { return id.size > 0 }

// An AbortCause is a P-Abort cause (Q.773, 4.2.1).
type AbortCause uint8

// The causes for which a transaction sub-layer aborts.
const (
	UnrecognizedMessageType AbortCause = iota
	UnrecognizedTransactionID
	BadlyFormattedTransactionPortion
	IncorrectTransactionPortion
	ResourceLimitation
)

func (c AbortCause) String() string {
	return nameOf(c, "cause", "unrecognized message type", "unrecognized transaction id",
		"badly formatted transaction portion", "incorrect transaction portion", "resource limitation")
}

func nameOf[T ~uint8](value T, kind string, names ...string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprintf("%s %d", kind, uint8(value))
}

// constructedApplication is the class and form in the first octet of a message.
const constructedApplication = 0x60

// tcMessage is TCMessage of Q.773. The inner portions stay unread, because a
// fault in each has an answer of its own.
type tcMessage struct {
	_              struct{}           `ber:"choice"`
	Unidirectional transactionPortion `ber:"[APPLICATION 1]"`
	Begin          transactionPortion `ber:"[APPLICATION 2]"`
	End            transactionPortion `ber:"[APPLICATION 4]"`
	Continue       transactionPortion `ber:"[APPLICATION 5]"`
	Abort          transactionPortion `ber:"[APPLICATION 7]"`
}

// transactionPortion has the fields of every type of message; check knows
// which belong to which.
type transactionPortion struct {
	OTID       TransactionID `ber:"[APPLICATION 8],optional"`
	DTID       TransactionID `ber:"[APPLICATION 9],optional"`
	Cause      *AbortCause   `ber:"[APPLICATION 10],optional,range=0..127"`
	Dialogue   ber.Raw       `ber:"[APPLICATION 11],optional"`
	Components ber.Raw       `ber:"[APPLICATION 12],optional"`
}

type componentPortion []ber.Raw

func (componentPortion) ASN1() string { return "[APPLICATION 12]" }

var (
	errMessageType      = errors.New("unknown type of message")
	errIncorrectPortion = errors.New("the fields do not suit the type of message")
)

func (m *tcMessage) alternative(kind MessageType) *transactionPortion {
	switch kind {
	case Unidirectional:
		return &m.Unidirectional
	case Begin:
		return &m.Begin
	case End:
		return &m.End
	case Continue:
		return &m.Continue
	case Abort:
		return &m.Abort
	}
	return nil
}

func (p *transactionPortion) check(kind MessageType) error {
	switch {
	case p.OTID.present() != (kind == Begin || kind == Continue),
		p.DTID.present() != (kind != Begin && kind != Unidirectional),
		p.Cause != nil && (kind != Abort || len(p.Dialogue) > 0),
		kind == Abort && len(p.Components) > 0,
		kind == Unidirectional && len(p.Components) == 0:
		return errIncorrectPortion
	}
	return nil
}

// A scratch holds the values that package ber works on, so that a message
// needs next to no allocation. It is borrowed for one step, and so stays in the
// processor's cache, as one for each dialogue would not.
type scratch struct {
	message   tcMessage
	dialogue  dialoguePortion
	component componentForms
	portion   []byte

	read, written portionCache
}

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

func getScratch() *scratch { return scratchPool.Get().(*scratch) }

func (w *scratch) release() { scratchPool.Put(w) }

// A componentQueue gathers the components of the next message.
type componentQueue struct {
	queued componentPortion // within arena
	arena  []byte
}

// decodeTransaction reads the transaction portion. On failure it returns the
// transaction ids that can be derived, and type zero for an unknown type.
func decodeTransaction(data []byte) (MessageType, transactionPortion, error) {
	w := getScratch()
	defer w.release()
	var kind MessageType
	if len(data) > 0 {
		kind = MessageType(data[0] ^ constructedApplication)
	}
	portion := w.message.alternative(kind)
	if portion == nil {
		return 0, deriveIDs(data), errMessageType
	}
	if err := ber.Unmarshal(data, &w.message); err != nil {
		return kind, deriveIDs(data), err
	}
	return kind, *portion, portion.check(kind)
}

// deriveIDs finds the transaction ids of a message that is damaged or cut short.
func deriveIDs(data []byte) (p transactionPortion) {
	message, _, _ := ber.Next(data)
	for rest := message.Contents; len(rest) > 0; {
		field, next, err := ber.Next(rest)
		if err != nil {
			break
		}
		// An id of the wrong size stays absent: it is not derivable.
		switch rest = next; field.Tag {
		case ber.Application | 8:
			_ = p.OTID.ParseContents(field.Contents)
		case ber.Application | 9:
			_ = p.DTID.ParseContents(field.Contents)
		}
	}
	return p
}

// causeOf returns the answer to an error of decodeTransaction (Q.772, 2.3).
func causeOf(err error) AbortCause {
	switch {
	case errors.Is(err, errMessageType):
		return UnrecognizedMessageType
	case errors.Is(err, errIncorrectPortion):
		return IncorrectTransactionPortion
	}
	return BadlyFormattedTransactionPortion
}

// appendMessage appends a message that takes the queued components with it.
func (c *componentQueue) appendMessage(dst []byte, kind MessageType, p transactionPortion) (_ []byte, err error) {
	defer c.discardQueued()
	w := getScratch()
	defer w.release()
	if len(c.queued) > 0 {
		if w.portion, err = ber.Append(w.portion[:0], &c.queued); err != nil {
			return dst, err
		}
		p.Components = w.portion
	}
	alternative := w.message.alternative(kind)
	if alternative == nil {
		return dst, errMessageType
	}
	if err := p.check(kind); err != nil {
		return dst, err
	}
	*alternative = p
	// The alternatives differ only in their tags. Setting the tag afterwards
	// spares ber a search through all five for the one that is not empty.
	out, err := ber.Append(dst, alternative)
	if err == nil {
		out[len(dst)] = constructedApplication | byte(kind)
	}
	return out, err
}

func (c *componentQueue) discardQueued() { c.queued, c.arena = c.queued[:0], c.arena[:0] }
