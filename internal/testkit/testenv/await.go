package testenv

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/internal/testkit/must"
)

// Eventually repeats try until it succeeds, and fails the test with its last
// error after a minute.
func Eventually(tb testing.TB, try func() error) {
	tb.Helper()
	must.Do(tb, pace.Until(context.WithoutCancel(tb.Context()), time.Minute, try))
}

// Await polls a condition, and fails the test if it never comes true.
func Await(tb testing.TB, what string, condition func() bool) {
	tb.Helper()
	Eventually(tb, func() error {
		if !condition() {
			return fmt.Errorf("gave up waiting for %s", what)
		}
		return nil
	})
}
