package m3ua

import (
	"bufio"
	"io"
)

// A framer cuts a byte stream into messages by their own length fields.
type framer struct {
	r       *bufio.Reader
	padding int // that the previous message's length left out
}

func newFramer(r io.Reader) framer { return framer{r: bufio.NewReaderSize(r, 4*maxMessage)} }

func (f *framer) read() ([]byte, error) {
	// Padding that a length leaves out (3.1.4) may or may not follow. No
	// message begins with a zero, so both can be read.
	for ; f.padding > 0; f.padding-- {
		if next, err := f.r.Peek(1); err != nil || next[0] != 0 {
			break
		}
		_, _ = f.r.Discard(1) // it is buffered
	}
	header, err := f.r.Peek(headerSize)
	if err != nil {
		return nil, err
	}
	length := lengthOf(header)
	if length < headerSize || length > maxMessage {
		return nil, errUnframeable
	}
	b, err := f.r.Peek(int(length))
	if err != nil {
		return nil, err
	}
	f.padding = padded(len(b)) - len(b)
	_, err = f.r.Discard(len(b))
	return b, err
}
