// Package salvage makes a register's stream a source for restoration, whether it
// is on a NATS server or in the files that an embedded one left.
//
// Both are read through a connection. Files are copied first, and opened by a
// server of their own, so that the damaged directory is never written to.
package salvage

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/transport/stream"
)

// Stream returns what a register's stream holds now. The connection stays the
// caller's, and must outlast the reading.
func Stream(ctx context.Context, conn *nats.Conn, register string) (backup.Source, error) {
	s, err := stream.Open(ctx, conn, register)
	if err != nil {
		return backup.Source{}, err
	}
	source := backup.Source{Name: "stream " + stream.Name(register)}
	if source.Identity, err = identityOf(s); err != nil {
		return backup.Source{}, fmt.Errorf("%s: %w", source.Name, err)
	}
	state, err := s.State(ctx)
	if err != nil {
		return backup.Source{}, err
	}
	source.First, source.Last = state.First, state.Last
	source.Final = s.Metadata(stream.MetadataStopped) == strconv.FormatUint(state.Last, 10)
	source.Read = func(ctx context.Context, first, _ uint64) iter.Seq2[[]byte, error] {
		return func(yield func([]byte, error) bool) {
			for m, err := range s.Messages(ctx, stream.Query{Seq: first}) {
				if err == nil && m.Type == "Withheld" {
					err = fmt.Errorf("event %d is withheld from consumers: restoring needs an admin's token", m.Seq)
				}
				if !yield(m.Payload, err) || err != nil {
					return
				}
			}
		}
	}
	return source, nil
}

func identityOf(s *stream.Stream) (id journal.Identity, err error) {
	id.ID, id.MasterKey = s.Metadata(stream.MetadataJournal), s.Metadata(stream.MetadataMasterKey)
	id.Role = s.Metadata(stream.MetadataRole)
	id.Lineage, id.Generation = s.Lineage(), s.Lineage().Current()
	if id.Format, err = strconv.Atoi(s.Metadata(stream.MetadataFormat)); err != nil || id.ID == "" {
		return id, errors.New("its metadata names no journal")
	}
	if loss := s.Metadata(stream.MetadataLoss); loss != "" {
		err = json.Unmarshal([]byte(loss), &id.Loss)
	}
	return id, err
}

// IsStore reports whether dir holds the files of a NATS server.
func IsStore(dir string) bool {
	info, err := os.Stat(filepath.Join(dir, server.JetStreamStoreDir))
	return err == nil && info.IsDir()
}

// A Store is a NATS server on a copy of another's files, since a server repairs
// and expires what it opens. It listens on no port.
type Store struct {
	Conn    *nats.Conn
	server  *server.Server
	scratch string
}

// OpenStore copies the nats folder of a data directory to a temporary one.
func OpenStore(dir string) (*Store, error) {
	scratch, err := os.MkdirTemp("", "roamlog-salvage-")
	if err != nil {
		return nil, err
	}
	s := &Store{scratch: scratch}
	if err := s.start(dir); err != nil {
		return nil, errors.Join(fmt.Errorf("open a copy of %s: %w", dir, err), s.Close())
	}
	return s, nil
}

func (s *Store) start(dir string) (err error) {
	if err := os.CopyFS(s.scratch, os.DirFS(dir)); err != nil {
		return err
	}
	if err := liftAgeLimits(s.scratch); err != nil {
		return err
	}
	s.server, err = server.NewServer(&server.Options{
		DontListen: true, NoSigs: true, NoLog: true,
		JetStream: true, StoreDir: s.scratch, JetStreamMaxMemory: 64 << 20, JetStreamMaxStore: 1 << 60,
	})
	if err != nil {
		return err
	}
	if s.server.Start(); !s.server.ReadyForConnections(time.Minute) {
		return errors.New("NATS did not become ready")
	}
	s.Conn, err = nats.Connect("", nats.InProcessServer(s.server))
	return err
}

// Close stops the server and deletes the copy.
func (s *Store) Close() error {
	if s.Conn != nil {
		s.Conn.Close()
	}
	if s.server != nil {
		s.server.Shutdown()
		s.server.WaitForShutdown()
	}
	return os.RemoveAll(s.scratch)
}
