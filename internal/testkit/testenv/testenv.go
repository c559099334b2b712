// Package testenv gives tests the outside programs and samples that they check
// roamlog against. A test skips where one is missing, and fails instead when
// CI=true, so that a green CI run has left nothing out.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Program returns the path of an installed program.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name+" is not installed")
	}
	return path
}

// Shared returns the path of a file in the folder "shared" beside the
// checkout, which holds third-party samples that the project cannot include.
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "../shared/"+name+" is not beside the checkout")
	}
	return path
}

// Missing ends a test that lacks something from outside the project.
func Missing(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatal(reason)
	}
	tb.Skip(reason)
}

// Root returns the folder of the checkout.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			tb.Fatal("the test does not run inside the checkout")
		}
		dir = filepath.Dir(dir)
	}
}

// Long marks a test that takes many seconds. "make test" skips it, and
// "make test LONG=1" runs it, as CI does.
func Long(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("a long test: run it with make test LONG=1")
	}
}
