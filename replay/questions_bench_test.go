package replay

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// BenchmarkQuestions asks about random subscribers in a journal, and in one with
// a tenth of its subscribers and events, and reports p99 and the ratio of the two.
func BenchmarkQuestions(b *testing.B) {
	tenth, whole := timeQuestions(b, 10), timeQuestions(b, 1)
	for name, p99 := range whole {
		b.ReportMetric(p99.Seconds()*1000, name+"-p99-ms")
		b.ReportMetric(float64(p99)/float64(tenth[name]), name+"-vs-tenth")
	}
}

func timeQuestions(b *testing.B, fraction int) map[string]time.Duration {
	b.Helper()
	ctx, subscribers := b.Context(), *benchSubscribers/fraction
	d, err := Open(ctx, b.TempDir(), Options{})
	storedOK(b, err)
	defer d.Close()
	newSyntheticHistory(b, d.Journal, subscribers).writeUntil(*benchEvents / uint64(fraction))
	storedOK(b, errors.Join(d.catchUp(ctx), d.Index.CatchUp(ctx)))
	q := projections.NewQueries(staticViews{d.Views}, d.Index)

	history := func(of projections.Subject) error {
		page, err := q.HistoryOf(ctx, of, projections.HistoryFilter{}, 0, 1000)
		if err == nil && len(page.Items) == 0 {
			err = errors.New("an empty history")
		}
		return err
	}
	p99 := map[string]time.Duration{}
	for name, ask := range map[string]func(who int) error{
		"history": func(who int) error { return history(projections.Subject{IMSI: syntheticIMSI(who)}) },
		"by-number": func(who int) error {
			return history(projections.Subject{MSISDN: subscriber.Number(strconv.Itoa(999011000000 + who))})
		},
		"state": func(who int) error {
			_, err := q.SubscriberAt(ctx, syntheticIMSI(who), d.Views.Time())
			return err
		},
	} {
		took := make([]time.Duration, 2000)
		for i := range took {
			start := time.Now()
			storedOK(b, ask(rand.IntN(subscribers)))
			took[i] = time.Since(start)
		}
		slices.Sort(took)
		p99[name] = took[len(took)*99/100]
	}
	return p99
}
