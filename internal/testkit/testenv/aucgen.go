package testenv

import (
	"encoding/hex"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// AucGen has osmo-auc-gen run Milenage, and returns what it prints by name, such
// as "AUTN" or "SQN.MS". An AUTS that it refuses fails the test.
func AucGen(tb testing.TB, k, opc, rand []byte, flags ...string) map[string]string {
	tb.Helper()
	return AucGenOf(tb, "MILENAGE", k, rand, append([]string{"--opc", hex.EncodeToString(opc)}, flags...)...)
}

// AucGenOf is [AucGen] for any algorithm, by osmo-auc-gen's name for it. It is run
// for a USIM unless the flags have --2g.
func AucGenOf(tb testing.TB, algorithm string, k, rand []byte, flags ...string) map[string]string {
	tb.Helper()
	generation := "--3g"
	if slices.Contains(flags, "--2g") {
		generation = "--2g"
	}
	args := []string{generation, "--algorithm", algorithm, "--key", hex.EncodeToString(k), "--rand", hex.EncodeToString(rand)}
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
