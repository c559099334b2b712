package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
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

// A register is "roamlog serve" with its defaults, but for its ports and its log.
type register struct {
	dir, gsup, m3ua, pprof string
	api                    api.Client
	pid                    int
	stop                   func() error
}

func (b *bench) startRegister(ctx context.Context) (_ *register, err error) {
	r := &register{dir: filepath.Join(b.dir, "roamlog")}
	if r.gsup, err = freeAddress(); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, b.program, "serve", "--data", r.dir, "--log-level", "warn",
		"--gsup", r.gsup, "--http", "127.0.0.1:0", "--nats", "127.0.0.1:0", "--m3ua", "tcp://127.0.0.1:0")
	if b.profile != "" {
		if r.pprof, err = freeAddress(); err != nil {
			return nil, err
		}
		cmd.Args = append(cmd.Args, "--pprof", r.pprof)
	}
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ROAMLOG_") })
	cmd.Stderr = os.Stderr
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	r.pid, r.stop = cmd.Process.Pid, sync.OnceValue(func() error { return errors.Join(cmd.Process.Signal(os.Interrupt), cmd.Wait()) })
	if err := pace.Until(ctx, patience, r.find); err != nil {
		return nil, errors.Join(err, r.stop())
	}
	return r, nil
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

func (r *register) find() error {
	found, err := endpoints.Read(r.dir)
	if err != nil {
		return err
	}
	token, err := os.ReadFile(filepath.Join(r.dir, endpoints.AdminTokenFile))
	r.m3ua, r.api = found.M3UA[0], api.Client{URL: found.HTTP, Token: api.Secret(bytes.TrimSpace(token))}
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

// settle waits until no cancel is owed and the stream has every event.
func (r *register) settle(ctx context.Context) (values map[string]float64, err error) {
	err = pace.Until(ctx, 5*time.Minute, func() error {
		if values, err = r.metrics(ctx); err == nil && values[owed]+values[streamLag] > 0 {
			return fmt.Errorf("%.0f operations are owed, and the stream is %.0f events behind", values[owed], values[streamLag])
		}
		return err
	})
	return values, err
}

// peakMemory returns the most that has been resident, provisioning included.
func (r *register) peakMemory() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.pid))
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

// measureDisk stops the register, and weighs its directory but for the stream.
func (b *bench) measureDisk(ctx context.Context, r *register) error {
	values, err := r.settle(ctx)
	if err := errors.Join(err, r.stop()); err != nil {
		return err
	}
	b.events, b.disk = values[journalSeq], map[string]float64{}
	return fs.WalkDir(os.DirFS(r.dir), ".", func(path string, entry fs.DirEntry, err error) error {
		folder, rest, nested := strings.Cut(path, "/")
		if err != nil || entry.IsDir() || !nested || folder == "nats" {
			return err
		}
		if part, _, deeper := strings.Cut(rest, "/"); folder == "views" && (deeper || strings.HasPrefix(part, "snapshot")) {
			folder += "/" + part
		}
		info, err := entry.Info()
		if err == nil {
			b.disk[folder] += float64(info.Size())
		}
		return err
	})
}
