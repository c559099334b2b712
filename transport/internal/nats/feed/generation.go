package feed

import (
	"context"
	"encoding/json"
	"maps"
	"strconv"

	"github.com/roamlog/roamlog/transport/stream"
)

// identify returns a copy of metadata that describes the running journal.
func (f *Feed) identify(metadata map[string]string) map[string]string {
	id, out := f.cfg.Journal.Identity(), make(map[string]string)
	maps.Copy(out, metadata)
	for _, key := range []string{stream.MetadataStopped, stream.MetadataLoss, stream.MetadataGeneration, stream.MetadataLineage} {
		delete(out, key)
	}
	out[stream.MetadataJournal] = id.ID
	out[stream.MetadataFormat] = strconv.Itoa(id.Format)
	out[stream.MetadataMasterKey] = id.MasterKey
	out[stream.MetadataRole] = id.Role
	if id.Generation != "" {
		lineage, _ := json.Marshal(id.Lineage) // it came from JSON
		out[stream.MetadataGeneration], out[stream.MetadataLineage] = id.Generation, string(lineage)
	}
	if id.Loss != nil {
		public := *id.Loss
		public.Carried = nil // Consumers must not learn who is being looked into.
		loss, _ := json.Marshal(public)
		out[stream.MetadataLoss] = string(loss)
	}
	return out
}

// markStopped notes that the stream lacks nothing, which spares the network a
// Reset if the register is restored from it. The next attach takes the note away.
func (f *Feed) markStopped(ctx context.Context) {
	if f.cfg.Replicas > 0 {
		return // another member may go on
	}
	ctx, cancel := f.request(ctx)
	defer cancel()
	s, err := f.js.Stream(ctx, stream.Name(f.cfg.Register))
	if err == nil {
		c := s.CachedInfo().Config
		c.Metadata = f.identify(c.Metadata)
		c.Metadata[stream.MetadataStopped] = strconv.FormatUint(f.Published(), 10)
		_, err = f.js.UpdateStream(ctx, c)
	}
	if err != nil {
		f.cfg.Log.Warn("cannot note the clean stop in the stream", "error", err)
	}
}
