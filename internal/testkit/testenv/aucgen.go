package testenv

import (
	"encoding/hex"
	"os/exec"
	"strings"
	"testing"
)

// AucGen has osmo-auc-gen run Milenage, and returns what it prints by name, such
// as "AUTN" or "SQN.MS". An AUTS that it refuses fails the test.
func AucGen(tb testing.TB, k, opc, rand []byte, flags ...string) map[string]string {
	tb.Helper()
	args := []string{"--3g", "--algorithm", "MILENAGE", "--key", hex.EncodeToString(k), "--opc", hex.EncodeToString(opc), "--rand", hex.EncodeToString(rand)}
	out, err := exec.CommandContext(tb.Context(), Program(tb, "osmo-auc-gen"), append(args, flags...)...).CombinedOutput()
	if err != nil {
		tb.Fatalf("osmo-auc-gen: %v\n%s", err, out)
	}
	values := map[string]string{}
	for line := range strings.Lines(string(out)) {
		if name, value, ok := strings.Cut(line, ":"); ok {
			values[name] = strings.TrimSpace(value)
		}
	}
	return values
}
