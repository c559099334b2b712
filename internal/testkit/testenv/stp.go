package testenv

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// The ports of osmo-stp: M3UA, and its console. Debian's service of that name holds the
// usual port of M3UA on every address.
const (
	stpPort    = 12905
	stpVTYPort = "4239"
)

// StartSTP runs Osmocom's osmo-stp until the test ends, with one application
// server and one ASP for each of the point codes. It returns, in the same
// order, the M3UA URLs by which they attach. The STP routes by point code
// alone, so each URL's dpc is the next point code in the list, and the last
// one's is the first. A point code that is repeated at once gets a further ASP in
// the same application server, in override mode. It needs kernel SCTP: see [WithSCTP].
func StartSTP(tb testing.TB, pointCodes ...int) []string {
	tb.Helper()
	return NewSTP(tb, pointCodes...).URLs
}

// An STP is a process of osmo-stp that a test can pause, kill and start again.
type STP struct {
	URLs []string

	tb                testing.TB
	host, dir, config string
	process           *os.Process
	exited            chan struct{}
}

// NewSTP is [StartSTP] for a test that controls the process.
func NewSTP(tb testing.TB, pointCodes ...int) *STP {
	tb.Helper()
	// A loopback address of its own keeps its fixed ports apart from those
	// of other tests.
	host := fmt.Sprintf("127.%d.%d.%d", 1+rand.N(254), rand.N(256), 1+rand.N(254))
	config, urls := stpConfig(host, pointCodes)
	dir := tb.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "osmo-stp.cfg"), []byte(config), 0o600); err != nil {
		tb.Fatal(err)
	}
	s := &STP{URLs: urls, tb: tb, host: host, dir: dir, config: config}
	s.Start()
	return s
}

// Signal sends the process a signal, such as one that pauses it.
func (s *STP) Signal(signal os.Signal) {
	s.tb.Helper()
	if err := s.process.Signal(signal); err != nil {
		s.tb.Fatal(err)
	}
}

// Kill ends the process without warning, and waits until it has gone.
func (s *STP) Kill() {
	s.tb.Helper()
	s.Signal(os.Kill)
	<-s.exited
}

// Start runs an STP that has been killed again, at the same addresses.
func (s *STP) Start() {
	tb := s.tb
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), Program(tb, "osmo-stp"), "--config-file", "osmo-stp.cfg")
	cmd.Dir, cmd.Stdout, cmd.Stderr = s.dir, tb.Output(), tb.Output()
	if err := cmd.Start(); err != nil {
		tb.Fatal(err)
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // the end of the test kills it
		close(exited)
	}()
	tb.Cleanup(func() { <-exited })

	// The console opens last.
	for deadline := time.After(30 * time.Second); ; {
		if console, err := net.Dial("tcp", net.JoinHostPort(s.host, stpVTYPort)); err == nil {
			console.Close()
			return
		}
		select {
		case <-exited:
			tb.Fatalf("osmo-stp ended with this configuration:\n%s", s.config)
		case <-deadline:
			tb.Fatal("osmo-stp does not open its console")
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// stpConfig returns a configuration in which the STP tells ASPs by their ports.
func stpConfig(host string, pointCodes []int) (config string, urls []string) {
	config = fmt.Sprintf(`log stderr
 logging filter all 1
 logging color 0
 logging level set-all notice
line vty
 no login
 bind %s
cs7 instance 0
`, host)
	for i, pc := range pointCodes {
		context, port, next := slices.Index(pointCodes, pc)+1, stpPort+i+1, pointCodes[(i+1)%len(pointCodes)]
		config += fmt.Sprintf(` asp asp%[6]d %[2]d %[3]d m3ua
  remote-ip %[4]s
  local-ip %[4]s
 as as%[1]d m3ua
  asp asp%[6]d
  traffic-mode override
  routing-key %[1]d %[5]s
 route-table system
  update route %[5]s 7.255.7 linkset as%[1]d
`, context, port, stpPort, host, fmt.Sprintf("%d.%d.%d", pc>>11, pc>>3&0xff, pc&7), i+1)
		urls = append(urls, fmt.Sprintf("sctp://%s:%d?rc=%d&dpc=%d&mode=override&local=%[1]s:%[5]d", host, stpPort, context, next, port))
	}
	return config + fmt.Sprintf(` listen m3ua %d
  local-ip %s
  accept-asp-connections pre-configured
`, stpPort, host), urls
}
