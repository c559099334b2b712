package main

import (
	"context"
	"errors"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// This file has the rows that use the history which the moves have left.

// measureNodes asks about one VLR, in the middle of the run over GSUP and for the whole of it.
func (c *contender) measureNodes(ctx context.Context) (err error) {
	after := func(d time.Duration) string { return c.began.Add(d).UTC().Format(time.RFC3339Nano) }
	ask := func(when ...string) (float64, error) {
		return c.timeCommand(ctx, append([]string{"nodes", "VLR-1", "--format", "csv", "--data", c.dir}, when...)...)
	}
	if c.figures[nodeAtInstant], err = ask("--at", after(c.duration/2)); err == nil {
		c.figures[nodeOverPeriod], err = ask("--from", after(0), "--to", after(c.duration))
	}
	return err
}

func (c *contender) measureExport(ctx context.Context) error {
	values, err := c.settle(ctx)
	if err != nil {
		return err
	}
	file := filepath.Join(c.scratch, "events.parquet")
	seconds, err := c.timeCommand(ctx, "export", "--out", file, "--data", c.dir)
	c.figures[exportRate] = ratio(values[journalSeq], seconds)
	return errors.Join(err, os.RemoveAll(file))
}

// measureKill times the start after SIGKILL, with whatever snapshot the moves have left.
func (c *contender) measureKill(ctx context.Context) error {
	c.kill()
	return c.timeStart(ctx, startAfterKill)
}

// measureRestore replaces the data directory by one that is made from a back-up.
func (c *contender) measureRestore(ctx context.Context) error {
	backup, key := filepath.Join(c.scratch, "backup"), filepath.Join(c.scratch, "master.key")
	defer os.RemoveAll(backup)
	if _, err := c.timeCommand(ctx, "backup", backup, "--data", c.dir); err != nil {
		return err
	}
	if err := errors.Join(c.stop(), os.Rename(filepath.Join(c.dir, "master.key"), key), os.RemoveAll(c.dir)); err != nil {
		return err
	}
	if _, err := c.timeCommand(ctx, "restore", "--from", backup, "--key-file", key, "--data", c.dir); err != nil {
		return err
	}
	return c.timeStart(ctx, startAfterRestore)
}

func (c *contender) timeStart(ctx context.Context, f figure) error {
	began := time.Now()
	if err := c.start(ctx); err != nil {
		return err
	}
	c.figures[f] = time.Since(began).Seconds()
	log.Printf("%s: ready after %.1f s", c.name, c.figures[f])
	return nil
}

// measureDisk stops the register, and weighs its directory but for the stream.
func (c *contender) measureDisk(ctx context.Context) error {
	values, err := c.settle(ctx)
	if err := errors.Join(err, c.stop()); err != nil {
		return err
	}
	var size int64
	err = fs.WalkDir(os.DirFS(c.dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasPrefix(path, "nats/") {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			size += info.Size()
		}
		return err
	})
	c.figures[diskPerEvent] = float64(size) / values[journalSeq]
	return errors.Join(err, c.start(ctx))
}
