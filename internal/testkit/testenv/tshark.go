package testenv

import (
	"bytes"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// A Frame holds the values that tshark shows for one packet, by field name.
// Repeated values are joined by commas; an absent field has no entry.
type Frame map[string]string

// Dissect has tshark read each message with the named dissector, such as
// "m3ua" or "sccp". See [ReadCapture] for the result.
func Dissect(tb testing.TB, dissector string, messages [][]byte, fields ...string) []Frame {
	tb.Helper()
	// Wireshark's "upper PDU" link type: a list of tags, then the message.
	const upperPDU, dissectorNameTag = layers.LinkType(252), 12
	name := append([]byte(dissector), make([]byte, 4-len(dissector)%4)...)
	header := binary.BigEndian.AppendUint16(nil, dissectorNameTag)
	header = binary.BigEndian.AppendUint16(header, uint16(len(name)))
	header = append(append(header, name...), 0, 0, 0, 0)

	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	if err := w.WriteFileHeader(1<<18, upperPDU); err != nil {
		tb.Fatal(err)
	}
	for i, message := range messages {
		packet := append(bytes.Clone(header), message...)
		info := gopacket.CaptureInfo{Timestamp: time.UnixMilli(int64(i)), CaptureLength: len(packet), Length: len(packet)}
		if err := w.WritePacket(info, packet); err != nil {
			tb.Fatal(err)
		}
	}
	path := filepath.Join(tb.TempDir(), "messages.pcap")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		tb.Fatal(err)
	}
	return ReadCapture(tb, path, fields...)
}

// ReadCapture returns the given fields of every packet in a capture file, and
// fails the test for each packet about which tshark has a complaint.
func ReadCapture(tb testing.TB, path string, fields ...string) []Frame {
	tb.Helper()
	frames := ReadForeignCapture(tb, path, append([]string{"_ws.expert.message", "_ws.malformed"}, fields...)...)
	for i, frame := range frames {
		if complaint := frame["_ws.expert.message"] + frame["_ws.malformed"]; complaint != "" {
			tb.Errorf("tshark complains of frame %d: %s", i+1, complaint)
		}
	}
	return frames
}

// ReadForeignCapture is [ReadCapture] for traffic that others wrote, of which
// tshark may complain. tshark is slow to start, so from here on a test is [Long].
func ReadForeignCapture(tb testing.TB, path string, fields ...string) []Frame {
	tb.Helper()
	Long(tb)
	args := []string{"-n", "-r", path, "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), Program(tb, "tshark"), args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("tshark: %v\n%s", err, &stderr)
	}
	var frames []Frame
	for line := range strings.Lines(string(out)) {
		frame := Frame{}
		for i, value := range strings.Split(strings.TrimSuffix(line, "\n"), "\t") {
			if value != "" {
				frame[fields[i]] = value
			}
		}
		frames = append(frames, frame)
	}
	return frames
}
