package gsup

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
)

// extensionControl marks the text of Osmocom's control interface, CTRL, which shares the
// IPA multiplex with GSUP but has a port of its own.
const extensionControl = 0x00

// ServeControl answers each command of a CTRL connection in turn, until it fails to read
// or write. An empty answer is not sent, and none may be longer than a frame.
//
// Anything but IPA ends the connection. So a web page cannot have a browser send commands
// in the body of a request.
func ServeControl(conn io.ReadWriter, answer func(command string) string) error {
	r := bufio.NewReaderSize(conn, maxFrame)
	for {
		header, err := r.Peek(headerLength)
		if err != nil {
			return err
		}
		if FrameLength(header) == 0 {
			return fmt.Errorf("% x is not the start of an IPA frame", header)
		}
		frame, err := readFrame(r)
		if err != nil {
			return err
		}
		var reply []byte
		stream, payload := frame[headerLength-1], frame[headerLength:]
		switch {
		case len(payload) == 0:
		case stream == streamControl && payload[0] == ping:
			reply = []byte{pong}
		case stream == streamControl && payload[0] == identityAck:
			reply = []byte{identityAck}
		case stream == streamOsmocom && payload[0] != extensionControl:
			return fmt.Errorf("IPA extension %#02x is not CTRL", payload[0])
		case stream == streamOsmocom:
			if text := answer(string(payload[1:])); text != "" {
				reply = append([]byte{extensionControl}, text...)
			}
		}
		if reply == nil {
			continue
		}
		if _, err := conn.Write(append(append(binary.BigEndian.AppendUint16(nil, uint16(len(reply))), stream), reply...)); err != nil {
			return err
		}
	}
}
