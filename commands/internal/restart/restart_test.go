package restart

import (
	"testing"
	"time"
)

func TestTheMarginOutgrowsASIMAndStaysInItsWindow(t *testing.T) {
	const year = 365 * 24 * time.Hour
	if grown := margin(year+time.Hour) - margin(year); grown < 1000 {
		t.Errorf("after a year the margin grows by %d in an hour", grown)
	}
	if m := margin(100 * year); m >= 1<<28 {
		t.Errorf("the margin reaches %d", m)
	}
}
