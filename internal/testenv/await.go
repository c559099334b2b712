package testenv

import (
	"testing"
	"time"
)

// Await polls a condition, and fails the test if it never comes true.
func Await(tb testing.TB, what string, condition func() bool) {
	tb.Helper()
	poll, deadline := time.Tick(2*time.Millisecond), time.After(time.Minute)
	for !condition() {
		select {
		case <-poll:
		case <-deadline:
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}
