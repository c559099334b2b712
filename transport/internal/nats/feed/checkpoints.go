package feed

import (
	"errors"

	"github.com/roamlog/roamlog/transport/stream"
)

// PublishCheckpoint sends a signed checkpoint to whoever is listening, consumer
// tokens included. Nothing is stored or retried: the next one covers it.
func (f *Feed) PublishCheckpoint(note []byte) error {
	err := checkConnected(f.conn)
	if err == nil {
		err = f.conn.Publish(stream.CheckpointSubject(f.cfg.Register), note)
	}
	if second := f.consumers.Load(); second != nil {
		err = errors.Join(err, second.PublishCheckpoint(note))
	}
	return err
}
