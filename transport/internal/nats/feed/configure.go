package feed

import (
	"errors"
	"fmt"
	"sort"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/transport/stream"
)

const (
	// metadataFloor is the number below which the stream's present limits need not
	// explain a missing message: it began there, or had other limits until then.
	metadataFloor = "roamlog.floor"
	// These hold the register's settings as they were when the stream last took
	// them. A limit that differs from its setting since then is an operator's.
	metadataMaxBytes = "roamlog.max_bytes"
	metadataMaxAge   = "roamlog.max_age"
	// metadataLimits holds the limits as they were last seen, whoever had set them.
	metadataLimits = "roamlog.limits"
)

func (f *Feed) newStream(name string) jetstream.StreamConfig {
	c := jetstream.StreamConfig{Name: name, Storage: jetstream.FileStorage, DenyDelete: true}
	if f.embedded != nil {
		// This spares a system call per message, and what a crash loses the
		// journal refills. Older servers and replicated streams lack the mode.
		c.PersistMode = jetstream.AsyncPersistMode
	}
	return c
}

// configure sets the subjects and the metadata, and a limit when its setting has
// changed. All else stays as an operator has made it. A stream that was made
// beforehand keeps its own limits too, unless the settings are not the defaults.
func (f *Feed) configure(c jetstream.StreamConfig) jetstream.StreamConfig {
	unused := c.Metadata[stream.MetadataJournal] == ""
	c.Metadata = f.identify(c.Metadata)
	changed := func(key, setting string, atDefault bool) bool {
		before := c.Metadata[key]
		c.Metadata[key] = setting
		return before != setting && (!unused || !atDefault)
	}
	if changed(metadataMaxBytes, strconv.FormatInt(f.cfg.MaxBytes, 10), f.cfg.MaxBytes == DefaultMaxBytes) || unused && c.MaxBytes <= 0 {
		c.MaxBytes = f.cfg.MaxBytes
	}
	if changed(metadataMaxAge, f.cfg.MaxAge.String(), f.cfg.MaxAge == 0) {
		c.MaxAge = f.cfg.MaxAge
	}
	if c.MaxAge > 0 {
		c.Duplicates = min(c.Duplicates, c.MaxAge) // The server refuses a longer window.
	}
	c.Metadata[metadataLimits] = fmt.Sprint(c.MaxBytes, c.MaxAge, max(c.MaxMsgs, 0), max(c.MaxMsgsPerSubject, 0))
	c.Subjects = []string{stream.Subjects(f.cfg.Register)}
	c.Replicas = max(c.Replicas, f.cfg.Replicas)
	return c
}

// checkUsable refuses the settings under which a message's number could not be
// its event's, or could not be known to be.
func checkUsable(c jetstream.StreamConfig) error {
	switch {
	case c.NoAck:
		return errors.New("it is set to no_ack, and the register needs acknowledgements")
	case c.Mirror != nil || len(c.Sources) > 0:
		return errors.New("it takes messages from other streams, and must hold this register's events alone")
	case c.Sealed:
		return errors.New("it is sealed")
	}
	return nil
}

// discardsOtherwise reports whether a stream may drop messages for other reasons
// than its size and their age. A missing message then shows no damage.
func discardsOtherwise(c jetstream.StreamConfig) bool {
	return c.MaxMsgs > 0 || c.MaxMsgsPerSubject > 0 || c.Retention != jetstream.LimitsPolicy
}

// firstKept estimates, erring early, the oldest event that the limits would
// keep. It goes by the size of recent events, without JetStream's overhead.
func (f *Feed) firstKept(c jetstream.StreamConfig) (uint64, error) {
	const sample = 1024
	horizon, last := f.cfg.Journal.Horizon().Seq, f.cfg.Journal.Last()
	var count, size uint64
	for record, err := range f.cfg.Journal.Scan(last-min(last-horizon, sample)+1, last) {
		if err != nil {
			return 0, err
		}
		count, size = count+1, size+uint64(len(record.Event))
	}
	dropped := horizon
	if size > 0 && c.MaxBytes > 0 {
		dropped = last - min(last-horizon, uint64(c.MaxBytes)/(size/count))
	}
	if size == 0 || c.MaxAge == 0 {
		return dropped + 1, nil
	}
	now := time.Now()
	aged := sort.Search(int(last-dropped), func(i int) bool {
		h, err := f.cfg.Journal.Header(dropped + 1 + uint64(i))
		if h.Time.After(now) { // The clock has been ahead.
			h.Time = h.Recorded()
		}
		return err != nil || now.Sub(h.Time) < c.MaxAge // Publishing reports what cannot be read.
	})
	return dropped + uint64(aged) + 1, nil
}
