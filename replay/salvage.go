package replay

import (
	"context"
	"io"
	"iter"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/replay/backup"
)

// Salvage returns a source for each range of events that can be read in a data
// directory, which may be damaged, or a copy of one that was in use. It writes
// nothing there. The sources can be read until the closer is called.
func Salvage(ctx context.Context, path string, o Options) ([]backup.Source, io.Closer, error) {
	o = o.withDefaults()
	s, err := journal.Salvage(ctx, o.FS.PathJoin(path, journalFolder), o.FS)
	if err != nil {
		return nil, nil, err
	}
	ranges := s.Ranges
	if len(ranges) == 0 || s.Expired > 0 && ranges[0].First > s.Expired+1 {
		// An empty range still tells the identity, and carries the baseline.
		ranges = append([]journal.Range{{First: s.Expired + 1, Last: s.Expired}}, ranges...)
	}
	sources := make([]backup.Source, len(ranges))
	for i, r := range ranges {
		sources[i] = backup.Source{Name: "data directory " + path, Identity: s.Identity, First: r.First, Last: r.Last, Reached: s.Reached, Read: s.Read}
	}
	if s.Expired > 0 {
		sources[0].Remains = func(context.Context) iter.Seq2[[]byte, error] { return s.Remains() }
	}
	return sources, s, nil
}
