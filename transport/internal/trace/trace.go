// Package trace writes M3UA messages to a pcap file that Wireshark opens with
// no settings: whatever carried a message, it appears as an SCTP DATA chunk.
// Packets go into a bounded buffer that one goroutine writes out, so a slow
// disk costs packets of the trace and never delays signalling.
package trace

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/faults"
)

const (
	// maxBacklog bounds the bytes that wait for the file. Beyond it packets
	// are left out, for signalling never waits for its trace.
	maxBacklog = 8 << 20
	snapLength = 1 << 16
	// closeTimeout is how long Close waits for the reader of a pipe.
	closeTimeout = 2 * time.Second
)

var (
	faultDropped = faults.Kind{Layer: "trace", Cause: "dropped"}
	faultWrite   = faults.Kind{Layer: "trace", Cause: "write"}

	errBacklog = errors.New("the trace file is slower than the traffic")
)

// A File is a trace in progress. After its first write error it reports a
// fault and records no more. A nil File records nothing.
type File struct {
	file   *os.File
	faults *faults.Reporter
	tags   atomic.Uint32 // the last verification tag given to a flow
	done   chan error

	mu      sync.Mutex
	wake    sync.Cond
	closed  bool
	backlog bytes.Buffer
	pcap    *pcapgo.Writer // writes to backlog
	packet  gopacket.SerializeBuffer
}

// Create starts a trace at path, replacing what is there. Only the owner may
// read it, since signalling carries identities and authentication vectors.
func Create(path string, reporter *faults.Reporter) (*File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, setting.Errorf("pcap", "%w", err)
	}
	if err := errors.Join(restrict(file), pcapgo.NewWriter(file).WriteFileHeader(snapLength, layers.LinkTypeEthernet)); err != nil {
		file.Close()
		return nil, setting.Errorf("pcap", "%w", err)
	}
	f := &File{file: file, faults: reporter, done: make(chan error, 1), packet: gopacket.NewSerializeBuffer()}
	f.wake.L = &f.mu
	f.pcap = pcapgo.NewWriter(&f.backlog)
	go func() { f.done <- f.drain() }()
	return f, nil
}

// restrict narrows the mode of a file that existed before.
func restrict(file *os.File) error {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return err
	}
	return file.Chmod(0o600)
}

// Close writes what is left, and returns the error that cut the trace short
// if there was one. It is called once.
func (f *File) Close() error {
	if f == nil {
		return nil
	}
	f.stop()
	_ = f.file.SetWriteDeadline(time.Now().Add(closeTimeout)) // only pipes have deadlines
	return errors.Join(<-f.done, f.file.Close())
}

func (f *File) stop() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
	f.wake.Signal()
}

// drain moves the backlog to the file, in whole packets, until Close.
func (f *File) drain() error {
	var batch bytes.Buffer
	for {
		f.mu.Lock()
		for f.backlog.Len() == 0 && !f.closed {
			f.wake.Wait()
		}
		batch, f.backlog = f.backlog, batch
		f.mu.Unlock()
		if batch.Len() == 0 {
			return nil
		}
		if _, err := batch.WriteTo(f.file); err != nil {
			f.stop()
			f.faults.Report(faultWrite, f.file.Name(), err)
			return fmt.Errorf("trace: %w", err)
		}
	}
}

// A Flow is one direction of one association. A nil Flow records nothing.
type Flow struct {
	file     *File
	from, to netip.AddrPort
	tag      uint32 // tells the flow from an earlier one between the same ports

	// Guarded by file.mu.
	tsn       uint32
	sequences map[uint16]uint16 // by stream
}

// Flow starts a flow of messages between two transport addresses.
func (f *File) Flow(from, to netip.AddrPort) *Flow {
	if f == nil {
		return nil
	}
	return &Flow{file: f, from: from, to: to, tag: f.tags.Add(1), sequences: map[uint16]uint16{}}
}

// Record adds one M3UA message to the trace. It never waits for the file.
func (w *Flow) Record(stream uint16, message []byte) {
	if w == nil {
		return
	}
	if err := w.record(stream, message); err != nil {
		w.file.faults.Report(faultDropped, w.file.file.Name(), err)
	}
}

func (w *Flow) record(stream uint16, message []byte) error {
	f := w.file
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed {
		return nil
	}
	// A packet that is left out still takes its numbers, so the gap shows.
	chunk := dataChunk{tsn: w.tsn, stream: stream, sequence: w.sequences[stream], message: message}
	w.tsn++
	w.sequences[stream]++
	if f.backlog.Len() > maxBacklog {
		return errBacklog
	}
	if err := w.frame(f.packet, chunk); err != nil {
		return err
	}
	packet := f.packet.Bytes()
	f.wake.Signal()
	return f.pcap.WritePacket(gopacket.CaptureInfo{Timestamp: time.Now(), CaptureLength: len(packet), Length: len(packet)}, packet)
}
