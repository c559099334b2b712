package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// Every flag, whenever it was added, gets a senseless value from the file. The
// register may put up with it, but if it refuses, it must say where the value is.
func TestEveryRefusedSettingIsLocated(t *testing.T) {
	testenv.Long(t)
	for _, flag := range serveFlags(t) {
		if flag.Name == "config" || flag.Name == "check" { // no file can hold these
			continue
		}
		value := "/dev/null/%"
		if kind := reflect.Indirect(flag.Target).Kind(); kind == reflect.Int || kind == reflect.Invalid {
			value = "-1"
		} else if flag.Target.Type() == reflect.TypeFor[time.Duration]() {
			value = "-1s"
		}
		t.Run(flag.Name, func(t *testing.T) {
			refusal := refusalOf(t, roleFor(flag), flag.Name, value)
			if refusal != "" && !strings.Contains(refusal, "roamlog.yaml: line 2: "+flag.Name+": ") {
				t.Errorf("make this a setting.Error of %s: %s", flag.Name, refusal)
			}
		})
	}
}

func roleFor(flag *kong.Flag) string {
	if flag.Group != nil && (flag.Group.Key == "VLR" || flag.Group.Key == "CSS") {
		return strings.ToLower(flag.Group.Key)
	}
	return "hlr"
}

// refusalOf returns the error with which a register exits, or "" if it starts.
func refusalOf(t *testing.T, role, key, value string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	serve := exec.CommandContext(ctx, "roamlog", "serve", "--config", "roamlog.yaml")
	serve.Dir, serve.Env = t.TempDir(), []string{"GORACE=atexit_sleep_ms=0"}
	for name, free := range map[string]string{"http": "127.0.0.1:0", "nats": "127.0.0.1:0", "m3ua": "tcp://127.0.0.1:0", "role": role} {
		if name != key {
			serve.Args = append(serve.Args, "--"+name, free)
		}
	}
	if err := os.WriteFile(filepath.Join(serve.Dir, "roamlog.yaml"), fmt.Appendf(nil, "\n%s: %s\n", key, value), 0o600); err != nil {
		t.Fatal(err)
	}
	log, err := serve.StderrPipe()
	if err == nil {
		err = serve.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	defer func() { cancel(); _ = serve.Wait() }() // it has failed, or is killed
	for lines := bufio.NewScanner(log); lines.Scan(); {
		switch line := lines.Text(); {
		case strings.HasPrefix(line, "roamlog: error: "):
			return line
		case strings.Contains(line, "msg=ready"):
			return ""
		}
	}
	t.Fatal("it neither started nor said why")
	return ""
}
