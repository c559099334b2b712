package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/transport/salvage"
	"github.com/roamlog/roamlog/transport/stream"
)

// open tells the kinds of source apart by what they look like.
func (c *restoreCmd) open(ctx context.Context, from string) (_ []backup.Source, release func(), _ error) {
	if strings.Contains(from, "://") {
		tail := tailCmd{NATSURL: from, NATSCreds: c.NATSCreds, NATSCert: c.NATSCert, NATSKey: c.NATSKey}
		tail.Token, tail.CA = c.Token, c.CA
		conn, err := tail.connect(endpoints.Endpoints{ExternalNATS: true})
		if err != nil {
			return nil, nil, err
		}
		return c.openStream(ctx, conn, conn.Close)
	}
	if within(c.Data, from) {
		return nil, nil, fmt.Errorf("--data: %s is inside the source %s", c.Data, from)
	}
	if salvage.IsStore(from) {
		store, err := salvage.OpenStore(from)
		if err != nil {
			return nil, nil, err
		}
		return c.openStream(ctx, store.Conn, func() { _ = store.Close() }) // at worst a temporary folder stays
	}
	if info, err := os.Stat(from); err == nil && info.Mode().IsRegular() {
		return c.openArchive(ctx, from)
	}
	if _, err := os.Stat(filepath.Join(from, "journal")); err == nil {
		c.offerKey(filepath.Join(from, "master.key"))
		sources, closer, err := replay.Salvage(ctx, from, replay.Options{})
		return sources, func() { _ = closer.Close() }, err // It has only been read.
	}
	source, err := backup.Open(from)
	return []backup.Source{source}, func() {}, err
}

// offerKey takes the master key of a source, unless another is given or in place.
func (c *restoreCmd) offerKey(file string) {
	_, missing := os.Stat(file)
	_, noneInPlace := os.Stat(filepath.Join(c.Data, "master.key"))
	if c.KeyFile == "" && !c.LeaveKey && missing == nil && noneInPlace != nil {
		c.KeyFile = file
	}
}

func (c *restoreCmd) openArchive(ctx context.Context, from string) ([]backup.Source, func(), error) {
	dir, err := os.MkdirTemp("", "roamlog-restore-")
	if err != nil {
		return nil, nil, err
	}
	remove := func() { _ = os.RemoveAll(dir) } // At worst a temporary folder stays.
	var sources []backup.Source
	var release func()
	if err = unpackDataDirectory(from, dir); err == nil {
		sources, release, err = c.open(ctx, dir)
	}
	if err != nil {
		remove()
		return nil, nil, fmt.Errorf("%s: %w", from, err)
	}
	for i := range sources {
		sources[i].Name = "archive " + from
	}
	return sources, func() { release(); remove() }, nil
}

func (c *restoreCmd) openStream(ctx context.Context, conn *nats.Conn, release func()) ([]backup.Source, func(), error) {
	source, err := salvage.Stream(ctx, conn, cmp.Or(c.Register, stream.DefaultRegister))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		err = fmt.Errorf("%w: give the register's name with --register", err)
	}
	if err != nil {
		release()
	}
	return []backup.Source{source}, release, err
}

func within(path, dir string) bool {
	path, pathErr := filepath.Abs(path)
	dir, dirErr := filepath.Abs(dir)
	rel, err := filepath.Rel(dir, path)
	return cmp.Or(pathErr, dirErr, err) == nil && filepath.IsLocal(rel)
}
