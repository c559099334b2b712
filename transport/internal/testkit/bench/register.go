package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/api"
)

// The metrics that the benchmark reads.
const (
	journalSeq = "roamlog_journal_seq"
	owed       = "roamlog_owed_operations"
	streamLag  = "roamlog_stream_lag_events"
	cpuSeconds = "process_cpu_seconds_total"
)

// longestWait bounds a start, and the work that is left after a run.
const longestWait = 5 * time.Minute

// A register is "roamlog serve" with its defaults, but for its ports and its log.
type register struct {
	dir          string
	withDiameter bool

	gsup, m3ua, diameter, pprof string
	api                         api.Client
	process                     *exec.Cmd // nil while it is not running
}

func (c *contender) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, c.program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ROAMLOG_") })
	cmd.Stderr = os.Stderr
	return cmd
}

// timeCommand runs a subcommand, and returns how many seconds it took.
func (c *contender) timeCommand(ctx context.Context, args ...string) (float64, error) {
	began := time.Now()
	out, err := c.command(ctx, args...).Output()
	if err != nil {
		return 0, fmt.Errorf("%s %s: %w", c.name, args[0], err)
	}
	seconds := time.Since(began).Seconds()
	log.Printf("%s %s: %d lines in %.1f s", c.name, args[0], bytes.Count(out, []byte("\n")), seconds)
	return seconds, nil
}

// start returns when the register is ready.
func (c *contender) start(ctx context.Context) (err error) {
	if c.gsup, err = freeAddress(); err != nil {
		return err
	}
	cmd := c.command(ctx, "serve", "--data", c.dir, "--log-level", "warn",
		"--gsup", c.gsup, "--http", "127.0.0.1:0", "--nats", "127.0.0.1:0", "--m3ua", "tcp://127.0.0.1:0")
	if c.withDiameter {
		cmd.Args = append(cmd.Args, "--diameter", "tcp://127.0.0.1:0")
	}
	if c.profile != "" {
		if c.pprof, err = freeAddress(); err != nil {
			return err
		}
		cmd.Args = append(cmd.Args, "--pprof", c.pprof)
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	c.process = cmd
	if err := pace.Until(ctx, longestWait, func() error { return c.find(ctx) }); err != nil {
		return errors.Join(err, c.stop())
	}
	return nil
}

func (r *register) stop() error {
	running := r.process
	if r.process = nil; running == nil {
		return nil
	}
	return errors.Join(running.Process.Signal(os.Interrupt), running.Wait())
}

func (r *register) kill() {
	_ = r.process.Process.Kill() // it fails only if the process has ended
	_ = r.process.Wait()         // which reports the signal
	r.process = nil
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// find learns the addresses of a register that is ready.
func (r *register) find(ctx context.Context) error {
	found, err := endpoints.Read(r.dir)
	if err != nil {
		return err
	}
	token, err := os.ReadFile(filepath.Join(r.dir, endpoints.AdminTokenFile))
	r.m3ua, r.api = found.M3UA[0], api.Client{URL: found.HTTP, Token: api.Secret(bytes.TrimSpace(token))}
	if len(found.Diameter) > 0 {
		r.diameter = found.Diameter[0]
	}
	if err == nil {
		_, err = get(ctx, found.HTTP+"/readyz")
	}
	return err
}

func get(ctx context.Context, url string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s", url, response.Status)
	}
	return io.ReadAll(response.Body)
}

// numberAfter returns the number that follows a name at the start of a line.
func numberAfter(text []byte, name string) (float64, error) {
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) > 1 && words[0] == name {
			return strconv.ParseFloat(words[1], 64)
		}
	}
	return 0, fmt.Errorf("%s is not reported", name)
}

func (r *register) metrics(ctx context.Context) (map[string]float64, error) {
	text, err := get(ctx, r.api.URL+"/metrics")
	values := map[string]float64{}
	for _, name := range []string{journalSeq, owed, streamLag, cpuSeconds} {
		if err == nil {
			values[name], err = numberAfter(text, name)
		}
	}
	return values, err
}

// settle waits until no cancel is pending and the stream has every event.
func (r *register) settle(ctx context.Context) (values map[string]float64, err error) {
	err = pace.Until(ctx, longestWait, func() error {
		if values, err = r.metrics(ctx); err == nil && values[owed]+values[streamLag] > 0 {
			return fmt.Errorf("%.0f operations are pending, and the stream is %.0f events behind", values[owed], values[streamLag])
		}
		return err
	})
	return values, err
}

// peakMemory returns the most that has been resident, provisioning included.
func (r *register) peakMemory() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.process.Process.Pid))
	if err != nil {
		return 0, err
	}
	kibibytes, err := numberAfter(status, "VmHWM:")
	return kibibytes * 1024, err
}

func (r *register) saveProfile(ctx context.Context, path string, length time.Duration) error {
	profile, err := get(ctx, fmt.Sprintf("http://%s/debug/pprof/profile?seconds=%d", r.pprof, max(length/time.Second, 1)))
	if err != nil {
		return err
	}
	return os.WriteFile(path, profile, 0o600)
}
