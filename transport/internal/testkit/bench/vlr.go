package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/simulator"
)

// A lightNetwork plays VLRs on MAP at about the cost of a GSUP node. The driver
// shares the processors with the register, and the simulator's whole stack would
// take a third of them. It fills in messages that were encoded once, answers on
// the reader's goroutine, and reads no subscriber data.
type lightNetwork struct {
	endpoint *sccp.Endpoint
	hlr      sccp.Party
	vlrs     map[string]*lightVLR
	forms    forms

	mu      sync.Mutex
	lastID  uint32
	updates map[uint32]*update
}

type update struct {
	downloaded bool
	done       chan error
}

type lightVLR struct {
	*lightNetwork
	address sccp.Address
	begin   form
	cancels atomic.Int64

	holding sync.Mutex
	held    map[tbcd]bool
	awaited map[tbcd]chan struct{}
}

func dialLight(ctx context.Context, url string, numbers []subscriber.Number) (hosts []simulator.Host, hangUp func(), err error) {
	n := &lightNetwork{vlrs: map[string]*lightVLR{}, updates: map[uint32]*update{}}
	if n.forms, err = newForms(); err != nil {
		return nil, nil, err
	}
	for _, number := range numbers {
		v := &lightVLR{lightNetwork: n, address: sccp.E164(string(number), sccp.VLR), held: map[tbcd]bool{}, awaited: map[tbcd]chan struct{}{}}
		if v.begin, err = updateForm(number); err != nil {
			return nil, nil, err
		}
		n.vlrs[string(number)], hosts = v, append(hosts, v)
	}
	n.endpoint, err = sccp.NewEndpoint(sccp.Config{
		Title: string(numbers[0]), PointCode: 2, AssumedPointCode: 1, Subsystems: []sccp.SSN{sccp.VLR}, KeepCalledTitle: true,
		M3UA: m3ua.Config{Connect: []string{url}},
	})
	if err == nil {
		err = n.endpoint.Start(n)
	}
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if n.hlr, err = n.endpoint.AwaitRoute(ctx, sccp.E164("999010000001", sccp.HLR), sccp.Urgent); err != nil {
		n.endpoint.Close()
		return nil, nil, err
	}
	return hosts, n.endpoint.Close, nil
}

func (v *lightVLR) Domain() subscriber.Domain { return subscriber.CS }

func (v *lightVLR) Cancels() int { return int(v.cancels.Load()) }

func (v *lightVLR) Purge(context.Context, subscriber.IMSI) (simulator.PurgeResult, error) {
	return simulator.PurgeResult{}, errors.ErrUnsupported
}

func (v *lightVLR) Update(ctx context.Context, imsi subscriber.IMSI) (simulator.UpdateResult, error) {
	who, u := tbcdOf(imsi), &update{done: make(chan error, 1)}
	v.holding.Lock()
	v.held[who] = true
	v.holding.Unlock()
	v.mu.Lock()
	v.lastID++
	id := v.lastID
	v.updates[id] = u
	v.mu.Unlock()

	var room [128]byte
	message := v.begin.fill(room[:0], fields{own: binary.BigEndian.AppendUint32(make([]byte, 0, 4), id), imsi: who[:]})
	if err := v.endpoint.Send(sccp.Unit{Local: v.address, Remote: v.hlr, Sequence: byte(id), Data: message}); err != nil {
		return simulator.UpdateResult{}, err
	}
	select {
	case err := <-u.done:
		return simulator.UpdateResult{Downloaded: u.downloaded}, err
	case <-ctx.Done():
		return simulator.UpdateResult{}, ctx.Err()
	}
}

func (v *lightVLR) AwaitCancel(ctx context.Context, imsi subscriber.IMSI) error {
	who := tbcdOf(imsi)
	v.holding.Lock()
	if !v.held[who] {
		v.holding.Unlock()
		return nil
	}
	gone := make(chan struct{})
	v.awaited[who] = gone
	v.holding.Unlock()
	select {
	case <-gone:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (v *lightVLR) cancelled(who tbcd) {
	v.cancels.Add(1)
	v.holding.Lock()
	defer v.holding.Unlock()
	if delete(v.held, who); v.awaited[who] != nil {
		close(v.awaited[who])
		delete(v.awaited, who)
	}
}

// Deliver implements [sccp.User]. What it does not understand fails an update, or
// leaves a cancel missing, and either fails the run.
func (n *lightNetwork) Deliver(u sccp.Unit) {
	m := skim(u.Data)
	answer := func(f *form) {
		var room [128]byte
		u.Data = f.fill(room[:0], m.fields)
		_ = n.endpoint.Send(u) // the register then gives up, and tells
	}
	if m.own == nil {
		if v := n.vlrs[u.Local.Title.Digits]; v != nil && m.invokes(gsmmap.CancelLocation.Code) && len(m.imsi) == len(tbcd{}) {
			answer(&n.forms.cancelled)
			v.cancelled(tbcd(m.imsi))
		}
		return
	}
	id, inserts := binary.BigEndian.Uint32(m.own), m.invokes(gsmmap.InsertSubscriberData.Code)
	n.mu.Lock()
	pending := n.updates[id]
	if !inserts {
		delete(n.updates, id)
	}
	n.mu.Unlock()
	switch {
	case pending == nil:
	case inserts:
		pending.downloaded = true
		answer(&n.forms.inserted)
	case m.component == resultTag:
		pending.done <- nil
	default:
		pending.done <- fmt.Errorf("the answer is no result: %x", bytes.Clone(u.Data))
	}
}

// Returned implements [sccp.User]. The register returns nothing that it is sent here.
func (n *lightNetwork) Returned(sccp.Unit, sccp.ReturnCause) {}

const (
	invokeTag = ber.Context | 1
	resultTag = ber.Context | 2
)

// A skimmed is the little that the driver reads of a TCAP message.
type skimmed struct {
	fields
	component ber.Tag
	code      []byte
}

func (m *skimmed) invokes(op gsmmap.OpCode) bool {
	return m.component == invokeTag && len(m.code) == 1 && gsmmap.OpCode(m.code[0]) == op
}

// skim leaves empty whatever it cannot find.
func skim(data []byte) (m skimmed) {
	next := func(rest *[]byte) (e ber.Element) {
		if len(*rest) > 0 {
			e, *rest, _ = ber.Next(*rest)
		}
		return e
	}
	for portions := next(&data).Contents; len(portions) > 0; {
		switch portion := next(&portions); portion.Tag {
		case ber.Application | 8:
			m.peer = portion.Contents
		case ber.Application | 9:
			m.own = portion.Contents
		case ber.Application | 12:
			component := next(&portion.Contents)
			rest := component.Contents
			m.component, m.invoke, m.code = component.Tag, next(&rest).Contents, next(&rest).Contents
			argument := next(&rest).Contents
			m.imsi = next(&argument).Contents
		}
	}
	return m
}
