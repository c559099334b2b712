package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func TestPartsShareOnePeriodAndAreKeptAllOrNone(t *testing.T) {
	end, broken := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), errors.New("the register has gone")
	next := map[subscriber.IMSI]subscriber.IMSI{"": "001010000000001", "001010000000001": "001010000000002"}
	for failure, files := range map[error]int{nil: 3, broken: 0} {
		dir, out := t.TempDir(), new(strings.Builder)
		err := writeParts(out, filepath.Join(dir, "report.html"), api.Question{}, func(q api.Question, _ io.Writer) (*proof.Extract, error) {
			if !q.InParts || q.After != "" && !q.To.Equal(end) {
				t.Errorf("asked %+v", q)
			}
			if next[q.After] == "" && failure != nil {
				return nil, failure
			}
			return &proof.Extract{Scope: proof.Scope{To: end}, Answer: &proof.Answer{Part: &proof.Part{After: q.After, Through: next[q.After]}}}, nil
		})
		if kept := must.Get(os.ReadDir(dir)); !errors.Is(err, failure) || len(kept) != files {
			t.Errorf("got %v and %v, want %v and %d files", err, kept, failure, files)
		}
		if want := "report-002.html: 0 stays, IMSIs after 001010000000001 up to 001010000000002\n"; !strings.Contains(out.String(), want) {
			t.Errorf("it printed %s", out)
		}
	}
}
