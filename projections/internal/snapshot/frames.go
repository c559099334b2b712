// Package snapshot is the file format in which the views are saved: a series of
// checksummed frames, and a fingerprint of the layout of what they hold. What
// each kind of frame means is for the views to say.
package snapshot

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/roamlog/roamlog/projections/internal/packed"
)

// A frame is its kind, the length of its payload in four big-endian bytes, the
// payload, and the CRC-32C of all frames so far but for their own CRCs. So each
// is checked before it is used, and none can be missing or out of place.
const (
	frameHead = 5
	// FrameSize is where a frame is full. Copying so much takes a reader's lock
	// for about as long as a few commands would.
	FrameSize = 64 << 10
)

func checksum(sum uint32, b []byte) uint32 {
	return crc32.Update(sum, crc32.MakeTable(crc32.Castagnoli), b)
}

// A Writer writes frames, and does nothing after its first error.
type Writer struct {
	To  io.Writer
	sum uint32
	buf []byte
	Err error
}

// WriteFrame writes one frame.
func (w *Writer) WriteFrame(kind byte, payload []byte) {
	if w.Err != nil {
		return
	}
	w.buf = append(binary.BigEndian.AppendUint32(append(w.buf[:0], kind), uint32(len(payload))), payload...)
	w.sum = checksum(w.sum, w.buf)
	w.buf = binary.BigEndian.AppendUint32(w.buf, w.sum)
	_, w.Err = w.To.Write(w.buf)
}

// WriteTexts writes a list in as many frames as it needs, each item after its length.
func (w *Writer) WriteTexts(kind byte, texts []string) {
	var payload []byte
	for i, text := range texts {
		if payload = packed.AppendSized(payload, text); len(payload) >= FrameSize || i == len(texts)-1 {
			w.WriteFrame(kind, payload)
			payload = payload[:0]
		}
	}
}

// A Reader reads and checks frames.
type Reader struct {
	From   io.Reader
	sum    uint32
	offset int
	buf    bytes.Buffer // grows as bytes arrive, whatever a damaged length claims
}

// ReadFrame returns a payload that is valid until the next.
func (r *Reader) ReadFrame() (kind byte, payload []byte, err error) {
	r.buf.Reset()
	if _, err = io.CopyN(&r.buf, r.From, frameHead); err == nil {
		_, err = io.CopyN(&r.buf, r.From, int64(binary.BigEndian.Uint32(r.buf.Bytes()[1:]))+crc32.Size)
	}
	if errors.Is(err, io.EOF) {
		err = fmt.Errorf("it breaks off after byte %d", r.offset)
	}
	if err != nil {
		return 0, nil, err
	}
	frame := r.buf.Next(r.buf.Len() - crc32.Size)
	if r.sum = checksum(r.sum, frame); r.sum != binary.BigEndian.Uint32(r.buf.Bytes()) {
		return 0, nil, fmt.Errorf("it is damaged after byte %d", r.offset)
	}
	r.offset += len(frame) + crc32.Size
	return frame[0], frame[frameHead:], nil
}
