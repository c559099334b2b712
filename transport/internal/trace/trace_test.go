//go:build unix

package trace

import (
	"errors"
	"log/slog"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"go.uber.org/goleak"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/faults"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	here, there = netip.MustParseAddrPort("127.0.0.1:1000"), netip.MustParseAddrPort("127.0.0.2:2000")
	aspUp       = []byte{1, 0, 3, 1, 0, 0, 0, 8}
	// unpadded is a BEAT whose length is no multiple of four.
	unpadded = []byte{1, 0, 3, 3, 0, 0, 0, 13, 0, 9, 0, 5, 1}
)

func TestTsharkReadsTheTrace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.pcap")
	must.Do(t, os.WriteFile(path, []byte("an older file"), 0o644))
	f, err := Create(path, nil)
	must.Do(t, err)
	out := f.Flow(here, there)
	out.Record(0, aspUp)
	out.Record(3, unpadded)
	out.Record(0, aspUp)
	f.Flow(there, here).Record(0, aspUp)
	f.Flow(here, there).Record(0, aspUp) // a new association between the same ports
	f.Flow(netip.MustParseAddrPort("[::1]:1000"), netip.MustParseAddrPort("[::1]:2000")).Record(0, aspUp)
	must.Do(t, f.Close())

	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 {
		t.Errorf("the file is %v, %v", info, err)
	}
	fields := strings.Fields("ip.src ipv6.src sctp.dstport sctp.data_tsn_raw sctp.data_sid sctp.data_ssn sctp.data_payload_proto_id m3ua.message_type")
	var got strings.Builder
	for _, frame := range testenv.ReadCapture(t, path, fields...) {
		got.WriteString("\n")
		for _, field := range fields {
			got.WriteString(frame[field] + "|")
		}
	}
	const want = `
127.0.0.1||2000|0|0x0000|0|3|1|
127.0.0.1||2000|1|0x0003|0|3|3|
127.0.0.1||2000|2|0x0000|1|3|1|
127.0.0.2||1000|0|0x0000|0|3|1|
127.0.0.1||2000|0|0x0000|0|3|1|
|::1|2000|0|0x0000|0|3|1|`
	if got.String() != want {
		t.Errorf("tshark shows:%s\nwant:%s", &got, want)
	}

	// Checksums are not verified by default.
	good, err := exec.Command(testenv.Program(t, "tshark"), "-n", "-r", path, "-o", "sctp.checksum:CRC-32C", "-o", "ip.check_checksum:TRUE",
		"-Y", "sctp.checksum.status == 1 && (ipv6 || ip.checksum.status == 1)").Output()
	if n := strings.Count(string(good), "\n"); err != nil || n != 6 {
		t.Errorf("%d packets have good checksums, %v", n, err)
	}
}

func TestStalledThenBrokenFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must.Do(t, syscall.Mkfifo(path, 0o600))
	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must.Do(t, err)
	reporter := faults.NewReporter(slog.New(slog.DiscardHandler))
	count := func(k faults.Kind) float64 { return testutil.ToFloat64(reporter.WithLabelValues(k.Layer, k.Cause)) }
	f, err := Create(path, reporter)
	must.Do(t, err)

	flow, message := f.Flow(here, there), make([]byte, 16<<10)
	for range 3 * maxBacklog / len(message) {
		flow.Record(0, message)
	}
	if count(faultDropped) == 0 {
		t.Error("nothing was left out while the file stalled")
	}
	must.Do(t, reader.Close())
	if err := f.Close(); !errors.Is(err, syscall.EPIPE) || count(faultWrite) != 1 {
		t.Errorf("Close returned %v after %v write faults", err, count(faultWrite))
	}
}
