package tcap

import (
	"bytes"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// A portionCache pairs the latest dialogue portions with their encodings. A node sees
// the same few in nearly every dialogue, and they are the most deeply nested
// part of a message. Those with user information differ, and are not kept.
type portionCache struct {
	entries [4]struct {
		pdu     DialoguePDU
		encoded []byte
	}
	oldest int
}

func (m *portionCache) keep(pdu DialoguePDU, encoded []byte) {
	const maxSize = 64
	if len(pdu.UserInfo) == 0 && len(encoded) <= maxSize {
		e := &m.entries[m.oldest]
		e.pdu, e.encoded = pdu, append(e.encoded[:0], encoded...)
		m.oldest = (m.oldest + 1) % len(m.entries)
	}
}

func decodeDialogue(raw ber.Raw) (DialoguePDU, error) {
	if len(raw) == 0 {
		return DialoguePDU{}, nil
	}
	w := getScratch()
	defer w.release()
	for i := range w.read.entries {
		if e := &w.read.entries[i]; bytes.Equal(e.encoded, raw) {
			return e.pdu, nil
		}
	}
	pdu, err := w.dialogue.decode(raw)
	if err == nil {
		w.read.keep(pdu, raw)
	}
	return pdu, err
}

func appendDialogue(dst []byte, pdu DialoguePDU) ([]byte, error) {
	if pdu.Type == NoPDU {
		return dst, nil
	}
	w := getScratch()
	defer w.release()
	for i := range w.written.entries {
		e := &w.written.entries[i]
		if len(pdu.UserInfo) == 0 && e.pdu.Type == pdu.Type && e.pdu.Context == pdu.Context &&
			e.pdu.Rejected == pdu.Rejected && e.pdu.Source == pdu.Source && e.pdu.Diagnostic == pdu.Diagnostic {
			return append(dst, e.encoded...), nil
		}
	}
	out, err := w.dialogue.append(dst, pdu)
	if err == nil {
		w.written.keep(pdu, out[len(dst):])
	}
	return out, err
}
