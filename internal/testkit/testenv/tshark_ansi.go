package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// ReadANSICapture is [ReadCapture] for the traffic of an ANSI network. It sets
// tshark's preferences through the environment, so the test cannot be parallel.
func ReadANSICapture(tb testing.TB, path string, fields ...string) []Frame {
	tb.Helper()
	dir := tb.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "preferences"), []byte("mtp3.standard: ANSI\n"), 0o600); err != nil {
		tb.Fatal(err)
	}
	tb.Setenv("WIRESHARK_CONFIG_DIR", dir)
	return ReadCapture(tb, path, fields...)
}
