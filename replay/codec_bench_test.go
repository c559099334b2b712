package replay

import (
	"bytes"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A libraryDecoder reads events with the library alone, and reuses all that it can.
type libraryDecoder struct {
	in      bytes.Reader
	decoder msgpack.Decoder
	into    struct {
		events.Header
		Data libraryData `json:"data"`
	}
}

// libraryData takes its type from the header, which precedes it.
type libraryData struct {
	header *events.Header
	data   events.Data
}

func (d *libraryData) DecodeMsgpack(decoder *msgpack.Decoder) error {
	d.data = d.header.Type.New()
	return decoder.Decode(d.data)
}

func (l *libraryDecoder) decode(b []byte) (*events.Event, error) {
	l.in.Reset(b)
	l.decoder.Reset(&l.in)
	l.decoder.SetCustomStructTag("json")
	l.into.Header, l.into.Data = events.Header{}, libraryData{header: &l.into.Header}
	err := l.decoder.Decode(&l.into)
	return &events.Event{Header: l.into.Header, Data: l.into.Data.data}, err
}

// BenchmarkCodec tells whether [events.Decode] earns its place beside the
// library's decoder: it has to save a tenth of a replay. The replay here runs on
// one goroutine, so that its time is the processor's. Encoding is the library's.
func BenchmarkCodec(b *testing.B) {
	const subscribers, length = 20_000, 200_000
	d := must.Get(Open(b.Context(), b.TempDir(), Options{}))
	defer d.Close()
	newSyntheticHistory(b, d.Journal, subscribers).writeUntil(length)
	var moves []*events.Event
	var stored [][]byte
	for record, err := range d.Journal.Scan(length-999, length) {
		must.Do(b, err)
		moves, stored = append(moves, must.Get(record.Decode())), append(stored, bytes.Clone(record.Event))
	}

	b.Run("encode", func(b *testing.B) {
		var buf []byte
		for i := 0; b.Loop(); i++ {
			buf = must.Get(events.Append(buf[:0], moves[i%len(moves)]))
		}
	})
	for _, c := range []struct {
		name   string
		decode func([]byte) (*events.Event, error)
	}{{"own", events.Decode}, {"library", new(libraryDecoder).decode}} {
		b.Run("decode/"+c.name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				must.Get(c.decode(stored[i%len(stored)]))
			}
		})
		b.Run("replay/"+c.name, func(b *testing.B) {
			for b.Loop() {
				views := projections.NewViews()
				must.Do(b, views.InBulk(length, func() error { return replayWith(c.decode, d, views) }))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/length, "ns/event")
		})
	}
}

func replayWith(decode func([]byte) (*events.Event, error), d *Directory, views *projections.Views) error {
	var batch []*events.Event
	var imsis []subscriber.IMSI
	for record, err := range d.Journal.Scan(1, d.Journal.Last()) {
		if err != nil {
			return err
		}
		e := must.Get(decode(record.Event))
		if batch, imsis = append(batch, e), append(imsis, e.IMSI); len(batch) < batchEvents && e.Seq < d.Journal.Last() {
			continue
		}
		views.Anticipate(imsis)
		for _, e := range batch {
			if err := views.Replay(e); err != nil {
				return err
			}
		}
		batch, imsis = batch[:0], imsis[:0]
	}
	return nil
}
