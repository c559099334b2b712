package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/transport/stream"
)

// A verdict counts what an audit has found to be in order.
type verdict struct{ events, answered, inDoubt, stale int }

func (v verdict) String() string {
	return fmt.Sprintf("Both journals and the consumers' stream hold the same %d events. No node was sent a Reset.\n"+
		"%d answered operations are linearizable, with %d writes that took effect unanswered.\n"+
		"Each reading is in the access log once, the %d that a standby answered included.", v.events, v.answered, v.inDoubt, v.stale)
}

// audit ends the load and the registers, and compares what each party has.
func audit(ctx context.Context, r *rig, l *load) (v verdict, _ error) {
	l.finish()
	if err := r.await(ctx, "the registers to come to rest", r.staysAtRest); err != nil {
		return v, err
	}
	l.close() // or the last register to stop would take over, and be sent what a VLR has queued
	var journals [][][]byte
	for _, g := range r.registers {
		if g.end(syscall.SIGTERM); !g.cmd.ProcessState.Success() {
			return v, fmt.Errorf("%s did not stop cleanly: see %s", g.name, g.logFile)
		}
		records, err := readJournal(g.data)
		if err != nil {
			return v, err
		}
		journals = append(journals, records)
	}
	published, err := r.readStream(ctx)
	switch {
	case err != nil:
		return v, err
	case !slices.EqualFunc(journals[0], journals[1], bytes.Equal):
		return v, fmt.Errorf("the journals differ: they have %d and %d events, and agree on the first %d", len(journals[0]), len(journals[1]), agreed(journals[0], journals[1]))
	case !slices.EqualFunc(journals[0], published, bytes.Equal):
		return v, fmt.Errorf("the stream, of %d events, differs from the journal, of %d", len(published), len(journals[0]))
	}
	for _, node := range l.vlrs {
		if node.Resets() > 0 {
			return v, fmt.Errorf("%s was sent a Reset", node.Name())
		}
	}
	return l.judge(published)
}

// staysAtRest looks twice, since a request that its client has given up may still
// be recorded, and a register that has been stopped by then would lack it.
func (r *rig) staysAtRest(ctx context.Context) error {
	first, err := r.atRest(ctx)
	if err != nil {
		return err
	}
	time.Sleep(time.Second)
	second, err := r.atRest(ctx)
	if err == nil && second != first {
		err = fmt.Errorf("events %d to %d have just been recorded", first+1, second)
	}
	return err
}

// atRest returns the last event, if all have it and none has anything left to do.
func (r *rig) atRest(ctx context.Context) (uint64, error) {
	var last []uint64
	for _, g := range r.registers {
		s, err := g.api.Status(ctx)
		if err != nil {
			return 0, err
		}
		for _, m := range s.Members {
			if last = append(last, m.Events); m.Trouble != "" || m.Events != last[0] || s.Owed+s.SpooledAccesses > 0 || s.Unpublished > 0 {
				return 0, fmt.Errorf("%s reports %+v", g.name, s)
			}
		}
	}
	return last[0], nil
}

func agreed(a, b [][]byte) (n int) {
	for n < min(len(a), len(b)) && bytes.Equal(a[n], b[n]) {
		n++
	}
	return n
}

func readJournal(data string) (records [][]byte, _ error) {
	j, err := journal.Open(filepath.Join(data, "journal"), journal.Options{ReadOnly: true})
	if err != nil {
		return nil, err
	}
	defer j.Close()
	for record, err := range j.Scan(1, j.Last()) {
		if err != nil {
			return nil, err
		}
		records = append(records, bytes.Clone(record.Event))
	}
	return records, nil
}

func (r *rig) readStream(ctx context.Context) (payloads [][]byte, _ error) {
	conn, err := r.connect()
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	var s *stream.Stream
	if err := r.await(ctx, "the consumers' stream", func(ctx context.Context) (err error) {
		s, err = stream.Open(ctx, conn, stream.DefaultRegister)
		return err
	}); err != nil {
		return nil, err
	}
	for m, err := range s.Messages(ctx, stream.Query{}) {
		if err != nil {
			return nil, err
		}
		payloads = append(payloads, bytes.Clone(m.Payload))
	}
	return payloads, nil
}

type written struct {
	field
	value string
}

// judge holds what the clients were told against the journal and against each other.
func (l *load) judge(journal [][]byte) (verdict, error) {
	v := verdict{events: len(journal), stale: l.stale}
	writes, readings, final := map[written]int{}, map[events.CaseReference]int{}, map[field]string{}
	history := slices.Clone(l.history)
	for _, record := range journal {
		e, err := events.Decode(record)
		if err != nil {
			return v, err
		}
		var w written
		switch d := e.Data.(type) {
		case *events.LocationUpdated:
			w = written{field{e.IMSI, "vlr"}, string(d.Node)}
		case *events.SubscriberDeregistered: // the register's own write, where a VLR has refused its data
			w = written{field{e.IMSI, "vlr"}, ""}
			history = append(history, operation{field: w.field, write: true, call: e.Time})
		case *events.SubscriberProvisioned:
			w = written{field{e.IMSI, "msisdn"}, string(d.MSISDN)}
		case *events.SubscriptionChanged:
			w = written{field{e.IMSI, "msisdn"}, string(d.MSISDN)}
		case *events.Accessed:
			if readings[d.Case]++; readings[d.Case] > 1 {
				return v, fmt.Errorf("reading %s is in the access log twice", d.Case)
			}
		}
		writes[w]++
		final[w.field] = w.value
	}
	if i := slices.IndexFunc(l.readings, func(c events.CaseReference) bool { return readings[c] == 0 }); i >= 0 {
		return v, fmt.Errorf("reading %s is not in the access log", l.readings[i])
	}

	// The journal tells which unanswered writes took effect, at some time after their call.
	const never = math.MaxInt64
	byField, start := map[field][]porcupine.Operation{}, l.history[0].call
	for _, op := range history {
		checked := porcupine.Operation{Input: op, Call: int64(op.call.Sub(start)), Return: int64(op.done.Sub(start))}
		switch times := writes[written{op.field, op.value}]; {
		case op.answered && op.write && times == 0:
			return v, fmt.Errorf("an acknowledged write is lost: %+v", op)
		case op.answered:
			v.answered++
		case times == 0, op.repeat && times == 1:
			continue
		default:
			v.inDoubt, checked.Return = v.inDoubt+1, never-1
		}
		byField[op.field] = append(byField[op.field], checked)
	}
	var errs []error
	for f, history := range byField {
		history = append(history, porcupine.Operation{Input: operation{value: final[f]}, Call: never, Return: never})
		if result := porcupine.CheckOperationsTimeout(registerModel(), history, patience); result != porcupine.Ok {
			errs = append(errs, fmt.Errorf("the %d operations on the %s of %s are not shown to be linearizable: %s", len(history), f.name, f.imsi, result))
		}
	}
	return v, errors.Join(errs...)
}

// registerModel is one field, which a reading finds as the last write left it.
func registerModel() porcupine.Model {
	return porcupine.Model{
		Init: func() any { return "" },
		Step: func(state, input, _ any) (bool, any) {
			op := input.(operation)
			return op.write || state == op.value, op.value
		},
	}
}
