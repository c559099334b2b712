package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestRootLeavesAnotherUsersDirectoryAlone(t *testing.T) {
	const nobody = 65534
	data := t.TempDir()
	journal := filepath.Join(data, "journal")
	if err := os.Mkdir(journal, 0o700); err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(os.Chown(journal, nobody, nobody), os.Chown(data, nobody, nobody)); err != nil || os.Geteuid() != 0 {
		t.Skip("this takes root")
	}
	for _, command := range [][]string{{"rebuild"}, {"restore", "--from", "saved"}, {"serve", "--http", "127.0.0.1:0", "--nats", "127.0.0.1:0", "--m3ua", "off"}} {
		said, err := exec.CommandContext(t.Context(), "roamlog", append(command, "--data", data)...).CombinedOutput()
		if err == nil || !strings.Contains(string(said), "sudo -u '#65534'") {
			t.Errorf("%s: %v: %s", command[0], err, said)
		}
	}
	if written, err := os.ReadDir(journal); err != nil || len(written) > 0 {
		t.Errorf("the journal has %v: %v", written, err)
	}
}
