package spelling_test

import (
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/spelling"
)

func TestDistance(t *testing.T) {
	for pair, want := range map[[2]string]int{{"kitten", "sitting"}: 3, {"", "abc"}: 3, {"abc", ""}: 3, {"1234", "1324"}: 1, {"1234", "234"}: 1, {"a", "a"}: 0} {
		if got := spelling.Distance(pair[0], pair[1]); got != want {
			t.Errorf("%q: got %d, want %d", pair, got, want)
		}
	}
}

func TestOneOf(t *testing.T) {
	known := []string{"LocationUpdated", "LocationUpdateRefused", "MSPurged"}
	for text, want := range map[string]string{
		"locationupdated": "LocationUpdated", "MS_PURGED": "MSPurged", "LocationUpdate": "did you mean LocationUpdated?", "Moved": "is not one of [",
	} {
		if got, err := spelling.OneOf(text, known); err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}
