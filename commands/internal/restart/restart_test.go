package restart

import (
	"testing"
	"time"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

func TestTheMarginOutgrowsASIMAndStaysInItsWindow(t *testing.T) {
	const year = 365 * 24 * time.Hour
	if grown := margin(year+time.Hour) - margin(year); grown < 1000 {
		t.Errorf("after a year the margin grows by %d in an hour", grown)
	}
	if m := margin(100*year) + maxRandomMargin; m >= 1<<28 {
		t.Errorf("the margin reaches %d", m)
	}
}

func TestChanceJoinsOnlyWhereTimeCannotTell(t *testing.T) {
	now, views := time.Unix(1e9, 0), projections.NewViews()
	for lost, want := range map[time.Duration]uint64{0: 7, time.Hour: 0, longLoss: 0, 2 * longLoss: 7} {
		began, _, err := begin(views.Registry(), events.RestartBegan{LostFrom: now.Add(-lost)}, writer.Situation{Now: now, Others: views, Random: 7})
		if got := began.Margin - margin(lost); err != nil || got != want {
			t.Errorf("after %v, chance adds %d (%v), want %d", lost, got, err, want)
		}
	}
}
