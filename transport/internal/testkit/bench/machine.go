package main

import (
	"errors"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// probeDisk tells what the disk itself takes for a small append and its sync,
// which no durable update can beat.
func (b *bench) probeDisk() error {
	file, err := os.Create(filepath.Join(b.scratch, "probe"))
	if err != nil {
		return err
	}
	var took []time.Duration
	for block := make([]byte, 4096); err == nil && len(took) < 2000; {
		start := time.Now()
		_, err = file.Write(block)
		err = errors.Join(err, file.Sync())
		took = append(took, time.Since(start))
	}
	slices.Sort(took)
	log.Printf("disk: a bare append and sync takes p50 %s, p99 %s", milliseconds(took[len(took)/2]), milliseconds(took[len(took)*99/100]))
	return errors.Join(err, file.Close())
}

// stolen returns for how long, over all processors, the hypervisor has kept this
// machine waiting, or 0 if that is not told. Such waits are in every latency.
func stolen() time.Duration {
	const column, tick = 8, 10 * time.Millisecond
	stat, _ := os.ReadFile("/proc/stat")
	fields := strings.Fields(string(stat))
	if len(fields) <= column {
		return 0
	}
	ticks, _ := strconv.Atoi(fields[column])
	return time.Duration(ticks) * tick
}
