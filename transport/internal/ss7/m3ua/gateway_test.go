package m3ua

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

func TestListenerStates(t *testing.T) {
	s := listening(t)
	r := s.dial()
	for _, k := range []kind{kindASPAC, kindASPIA, kindASPUPAck} {
		r.send(k)
		r.expectError(errUnexpectedMessage)
	}
	r.up().send(kindDATA, contexts(7), data(2, 1))
	r.expectError(errUnexpectedMessage, contexts(7))
	r.send(kindASPAC, words(tagTrafficMode, 4))
	r.expectError(errUnsupportedMode)
	s.awaitStates(Inactive)

	r.activate(words(tagTrafficMode, modeLoadshare), contexts(7, 8))
	r.send(kindASPIA, contexts(7))
	r.expect(kindASPIAAck, contexts(7))
	if got := s.Status()[0]; got.State != Active || !slices.Equal(got.RoutingContexts, []uint32{8}) {
		t.Errorf("with one context left: %+v", got)
	}
	r.send(kindASPIA)
	r.expect(kindASPIAAck)
	r.expect(kindNTFY, status(statusASInactive), contexts(8))

	r.activate().send(kindASPUP)
	r.expect(kindASPUPAck)
	r.expect(kindNTFY, status(statusASInactive))
	r.expectError(errUnexpectedMessage)
	s.awaitStates(Inactive)

	r.send(kindASPDN)
	r.expect(kindASPDNAck)
	s.awaitStates(Down)
	if len(s.deliveries) > 0 {
		t.Error("DATA was delivered before the ASP was active")
	}
}

func TestAnswerMirrorsTheQuestion(t *testing.T) {
	s := listening(t)
	r := s.dial().up().activate(contexts(7))
	appearance := words(tagAppearance, 9)
	r.send(kindDATA, appearance, contexts(8), data(75874, 75836))
	d := s.next()
	if d.sls != 5 || !bytes.Equal(d.payload, udt) {
		t.Errorf("delivered %+v", d)
	}
	must.Do(t, s.Send(d.back, d.sls, udt))
	r.expect(kindDATA, appearance, contexts(8), data(75836, 75874))

	path := s.onlyPath()
	must.Do(t, s.Send(path, 5, udt))
	r.expect(kindDATA, appearance, contexts(7), data(75836, 75874))
}

func TestBadMessagesLeaveTheAssociationUp(t *testing.T) {
	s := listening(t)
	r := s.dial().up().activate()
	for hex, code := range map[string]codeError{
		"02 00 0301 00000008":                    errInvalidVersion,
		"01 00 0901 00000008":                    errUnsupportedClass,
		"01 00 0309 00000008":                    errUnsupportedType,
		"01 00 0101 00000008":                    errMissingParameter,
		"01 00 0101 00000010 0210 0008 00000002": errParameterField,
		"01 00 0401 0000000c 0006 0020":          errParameterField,
		"01 00 0401 0000000c 0006 0000":          errParameterField,
	} {
		must.Do(t, r.write(unhex(hex)))
		r.expectError(code, param{tagDiagnostic, unhex(hex)})
	}
	r.send(kindERR)
	r.send(kindERR, words(tagErrorCode, 99))
	r.send(kindDATA, words(tagProtocolData, 2, 1, 5<<24))
	r.expect(kindDUPU, affected(1), words(tagUserCause, 1<<16|5))
	s.awaitStates(Active)
	s.awaitFault(causeRefused)
	s.awaitFault(causePeerError)
}

func TestUnframeableLength(t *testing.T) {
	s := listening(t)
	for _, hex := range []string{"01 00 0301 00000007", "01 00 0301 00004001"} {
		r := s.dial()
		must.Do(t, r.write(unhex(hex)))
		r.expectError(errProtocol)
		r.expectEnd()
	}
	s.awaitFault(causeUnframeable)
}

func TestConfiguredPeers(t *testing.T) {
	s := listening(t,
		Peer{Name: "site", Addresses: []string{"127.0.0.0/30"}},
		Peer{Name: "vlr", Addresses: []string{"127.0.0.1"}, PointCodes: []PointCode{2, 3}, RoutingContext: new(uint32(7))},
	)
	r := s.dial().up()
	r.send(kindASPAC, contexts(7, 8))
	r.expectError(errInvalidContext, contexts(8))
	r.activate(contexts(7))
	r.send(kindDATA, contexts(8), data(2, 1))
	r.expectError(errInvalidContext, contexts(8))
	r.send(kindDATA, data(4, 1))
	r.expectError(errInvalidValue)
	r.send(kindDAUD, affected(1, 9))
	r.expect(kindDUNA, affected(9))
	r.expect(kindDAVA, affected(1))
	if path := s.onlyPath(); path.String() != "point code 2 via vlr" || len(s.deliveries) > 0 {
		t.Errorf("the only path is %v, and %d were delivered", path, len(s.deliveries))
	}
	r.send(kindDATA, data(3, 1))
	s.next()
}

func TestUnknownPeerIsRefused(t *testing.T) {
	s := listening(t, Peer{Addresses: []string{"127.0.0.2"}})
	s.dial().expectEnd()
	s.awaitFault(causeUnknownPeer)
}

func TestOverride(t *testing.T) {
	override := words(tagTrafficMode, modeOverride)
	s := listening(t, Peer{Addresses: []string{"127.0.0.1"}, RoutingContext: new(uint32(7))})
	first := s.dial().up().activate(override)
	second := s.dial().up()
	second.send(kindASPAC, override)
	second.expect(kindASPACAck)
	first.expect(kindNTFY, status(statusAlternateASP), contexts(7))
	s.awaitStates(Inactive, Active)
	second.Close()
	first.expect(kindNTFY, status(statusASPending))

	// Strangers form no application server, whatever context they name.
	s = listening(t)
	s.dial().up().activate(override, contexts(7))
	s.dial().up().activate(override, contexts(7))
	s.awaitStates(Active, Active)
}

func TestAssociationsAreBounded(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}, MaxAssociations: 1})
	first := s.dial().up()
	s.dial().expectEnd()
	s.awaitFault(causeTableFull)
	first.Close()
	testenv.Await(t, "the place is free", func() bool { return len(s.slots) == 0 })
	s.dial().up()
}

func TestSilentPeerIsDisconnected(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}, Timers: Timers{Heartbeat: 50 * time.Millisecond}})
	r := s.dial()
	for range silentAfter + 1 {
		r.send(kindBEATAck, r.expect(kindBEAT).echo(tagHeartbeatData))
	}
	s.awaitStates(Down)
	s.awaitFault(causeSilent)
	s.awaitStates()
}

func TestPeerThatDoesNotRead(t *testing.T) {
	s := listening(t)
	deaf, healthy := s.dial().up().activate(), s.dial().up().activate()
	deaf.send(kindDATA, data(2, 1))
	path, payload := s.next().back, make([]byte, 4000)
	var err error
	for err == nil {
		err = s.Send(path, 0, payload)
	}
	if !errors.Is(err, ErrCongested) {
		t.Fatalf("with a full queue: %v", err)
	}
	healthy.sync()
	beat := appendMessage(nil, kindBEAT, param{tagHeartbeatData, payload})
	for len(s.Status()) == 2 && deaf.write(beat) == nil {
		_ = s.Send(path, 0, payload) // keeps the queue full
	}
	s.awaitFault(causeNotReading)
	healthy.sync()
}

func TestStalledWriteDisconnects(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}, Timers: Timers{Heartbeat: 100 * time.Millisecond}})
	deaf := s.dial().up().activate()
	deaf.send(kindDATA, data(2, 1))
	path, payload := s.next().back, make([]byte, 4000)
	testenv.Await(t, "the association has gone", func() bool {
		_ = deaf.write(appendMessage(nil, kindBEATAck)) // it is alive all the while
		for {
			if err := s.Send(path, 0, payload); err != nil {
				return errors.Is(err, ErrUnreachable)
			}
		}
	})
	s.awaitFault(causeNotReading)
}

func TestListenerFlushesOnClose(t *testing.T) {
	const count = 5000
	s := listening(t)
	r := s.dial().up().activate()
	r.send(kindDATA, data(2, 1))
	path := s.next().back
	for range count {
		must.Do(t, s.Send(path, 5, udt))
	}
	go s.Close()
	for range count {
		r.expect(kindDATA)
	}
	r.expect(kindASPDNAck)
	r.expectEnd()
}
