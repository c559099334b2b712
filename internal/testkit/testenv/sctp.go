package testenv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// hasSCTP reports whether the running kernel has SCTP loaded.
func hasSCTP() bool {
	_, err := os.Stat("/proc/net/sctp")
	return err == nil
}

// WithSCTP reports whether the test can go on to use kernel SCTP. If not, it
// has run the test again in a User-Mode Linux that has SCTP and passed on the
// outcome, and the caller returns:
//
//	if !testenv.WithSCTP(t) {
//		return
//	}
//
// That system sees this one's files, but has its own loopback, and of the
// environment only PATH and CI. It is too slow to compile in, and runs the
// test without the race detector.
func WithSCTP(t *testing.T) bool {
	t.Helper()
	if hasSCTP() {
		return true
	}
	if runtime.GOOS != "linux" {
		t.Skip("SCTP needs Linux")
	}
	if isUserModeLinux() {
		t.Fatal("User-Mode Linux has not loaded its sctp module")
	}
	script := Shared(t, "bin/with-sctp")
	Program(t, "linux.uml")
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	out, err := exec.CommandContext(t.Context(), script, plainTestBinary(t), "-test.v", "-test.timeout=4m", "-test.run="+pattern).CombinedOutput()
	switch {
	case err == nil && bytes.Contains(out, []byte("--- SKIP: "+t.Name()+" ")):
		t.Skipf("skipped in User-Mode Linux:\n%s", out)
	case err != nil || !bytes.Contains(out, []byte("--- PASS: "+t.Name()+" ")):
		t.Fatalf("in User-Mode Linux: %v\n%s", err, out)
	}
	return false
}

// plainTestBinary returns the running test binary, or builds it anew if it has
// the race detector, for whose shadow memory User-Mode Linux has no room.
func plainTestBinary(t *testing.T) string {
	t.Helper()
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		path := filepath.Join(t.TempDir(), "plain.test")
		build := exec.CommandContext(t.Context(), Program(t, "go"), "test", "-c", "-race=false", "-vet=off", "-o", path, ".")
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		if out, err := build.CombinedOutput(); err != nil {
			t.Fatalf("building the test without the race detector: %v\n%s", err, out)
		}
		return path
	}
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func isUserModeLinux() bool {
	info, _ := os.ReadFile("/proc/cpuinfo")
	return bytes.Contains(info, []byte("User Mode Linux"))
}

// A Chunk is the user data of an SCTP DATA chunk in a capture.
type Chunk struct {
	Frame int // counted from 0, as in the result of [ReadCapture]
	Data  []byte
}

// SCTPChunks returns the DATA chunks of a pcap file, such as M3UA messages,
// with those that were retransmitted.
func SCTPChunks(tb testing.TB, path string) []Chunk {
	tb.Helper()
	const typeData, dataHeader = 0, 16
	file, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	r, err := pcapgo.NewReader(bytes.NewReader(file))
	if err != nil {
		tb.Fatal(err)
	}
	var chunks []Chunk
	for frame := 0; ; frame++ {
		data, _, err := r.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return chunks
		} else if err != nil {
			tb.Fatal(err)
		}
		sctp := gopacket.NewPacket(data, r.LinkType(), gopacket.Lazy).Layer(layers.LayerTypeSCTP)
		if sctp == nil {
			continue
		}
		for b := sctp.LayerPayload(); len(b) > dataHeader; {
			length := max(int(binary.BigEndian.Uint16(b[2:])), 4)
			if b[0] == typeData {
				chunks = append(chunks, Chunk{frame, b[dataHeader:length]})
			}
			b = b[min((length+3)&^3, len(b)):]
		}
	}
}
