package main

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

// serveWith runs serve with a configuration file, on free ports, and returns its error.
func serveWith(t *testing.T, data, settings string, flags ...string) error {
	t.Helper()
	path := filepath.Join(t.TempDir(), "roamlog.yaml")
	for key, value := range map[string]string{"http": "127.0.0.1:0", "nats": "127.0.0.1:0", "m3ua": "tcp://127.0.0.1:0"} {
		if !strings.HasPrefix(settings, key+":") {
			settings += "\n" + key + ": " + value
		}
	}
	must.Do(t, os.WriteFile(path, []byte(settings), 0o600))
	app := new(cli)
	command, err := newParser(t.Context(), app).Parse(append([]string{"serve", "--log-level=error", "--data", data, "--config", path}, flags...))
	if err != nil {
		return explainUsage(err, &app.Serve.tables.source)
	}
	return command.Run()
}

func isMistake(err error) bool {
	_, ok := errors.AsType[usageError](err)
	return ok
}

func TestEveryMistakeInTheSettingsEndsTheRestarts(t *testing.T) {
	data := filepath.Join(t.TempDir(), "data")
	for _, settings := range []string{
		"gt: abc", "retention: 1y", "retention: 1ms", "routes: [{prefix: 99902, point-code: 2, via: spt}]", "attempts: 0", "home-network: x",
		"http: localhost", "http: 127.0.0.1:99999", "nats: localhost", "m3ua: udp://127.0.0.1:0", "gsup: 127.0.0.1", "gsup-peer: 127.0.0.1",
		"tls-cert: absent.pem\ntls-key: absent.pem", "nats-creds: absent", "stream-max-bytes: 1KiB", "checkpoint-interval: 1ms",
		"ctrl: 0.0.0.0:4259", "role: css\nctrl: 127.0.0.1:0", "home-plmn: 00101", "unknown-home-cause: 1", "unknown-foreign-cause: 300",
		"create-on-demand: cs", "create-on-demand: all", "on-demand-digits: 5", "gsup: 127.0.0.1:0\ncreate-on-demand: cs\non-demand-limit: 0",
		"imsi-range: 00101", "replicas: 3", "pprof: nowhere", "role: vlr\nmax-updates: -1", "role: css\nempty-subscriptions: -1", "role: vlr\ngsup: 127.0.0.1:0",
	} {
		err := serveWith(t, data, settings, "--check")
		if !isMistake(err) || !strings.Contains(err.Error(), "roamlog.yaml: line ") {
			t.Errorf("%q with --check: %v", settings, err)
		} else if err := serveWith(t, data, settings); !isMistake(err) {
			t.Errorf("%q: %v", settings, err)
		}
	}
	must.Do(t, serveWith(t, data, "gt: 999010000002", "--check"))
	if _, err := os.Stat(data); err == nil {
		t.Error("the data directory was made")
	}
}

func TestAnAddressInUseIsNoMistake(t *testing.T) {
	taken := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	defer taken.Close()
	data, settings := t.TempDir(), "http: "+taken.Addr().String()
	must.Do(t, serveWith(t, data, settings, "--check"))
	if err := serveWith(t, data, settings); err == nil || isMistake(err) {
		t.Errorf("got %v", err)
	}
	if err := serveWith(t, data, "role: monitor"); !isMistake(err) {
		t.Errorf("another role's directory gives %v", err)
	}
}
