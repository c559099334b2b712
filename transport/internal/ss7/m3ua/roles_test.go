package m3ua

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

func (s *subject) reachesPeer() bool {
	_, ok := s.pathTo(2)
	return ok
}

func TestPeerThatWithdrawsIsNoLongerUsed(t *testing.T) {
	for _, c := range [][2]kind{{kindASPIA, kindASPIAAck}, {kindASPDN, kindASPDNAck}} {
		s, r := attached(t, "")
		path, _ := s.pathTo(2)
		r.send(c[0])
		r.expect(c[1])
		s.awaitStates(Inactive)
		if err := s.Send(path, 5, udt); s.reachesPeer() || !errors.Is(err, ErrUnreachable) || !path.Lost() {
			t.Errorf("after %v the peer is still used: %v", c[0], err)
		}
		r.send(kindASPAC)
		r.expect(kindASPACAck)
		s.awaitStates(Active)
	}
}

func TestDoubleExchange(t *testing.T) {
	const ours, theirs = 7, 8
	for _, c := range []struct{ received, sent uint32 }{{ours, theirs}, {theirs, ours}} {
		s, r := attached(t, "rc=7&exchange=double")
		if s.reachesPeer() {
			t.Error("the peer is used before it is active")
		}
		r.send(kindASPUP)
		r.expect(kindASPUPAck)
		r.send(kindASPAC, contexts(theirs))
		r.expect(kindASPACAck, contexts(theirs))
		r.send(kindDATA, contexts(c.received), data(2, 1))
		must.Do(t, s.Send(s.next().back, 5, udt))
		r.expect(kindDATA, contexts(c.sent), data(1, 2))
		r.send(kindDATA, contexts(9), data(2, 1))
		r.expectError(errInvalidContext, contexts(9))
	}
}

func TestSeveralRoutingContexts(t *testing.T) {
	g := newGateway(t)
	s := start(t, Config{Connect: []string{g.url("rc=7,8")}, Timers: patientTimers})
	r := g.next()
	r.expect(kindASPUP)
	r.send(kindASPUPAck)
	r.expect(kindASPAC, contexts(7, 8))
	r.send(kindASPACAck, contexts(8))
	r.sync()
	s.associations[0].checkDeadlines(time.Now().Add(2 * time.Hour))
	r.expect(kindASPAC, contexts(7, 8))
	r.send(kindASPACAck, contexts(7))

	r.send(kindDATA, contexts(8), data(2, 1))
	back := s.next().back
	must.Do(t, s.Send(back, 5, udt))
	r.expect(kindDATA, contexts(8))

	r.send(kindASPIAAck, contexts(8))
	r.sync()
	must.Do(t, s.Send(back, 5, udt))
	r.expect(kindDATA, contexts(7))
	r.send(kindASPIAAck, contexts(7))
	s.awaitStates(Inactive)
}

func TestASPOnAListener(t *testing.T) {
	s := listening(t, Peer{
		Addresses: []string{"127.0.0.1"}, Role: "asp", RoutingContexts: []uint32{7, 8}, TrafficMode: "loadshare",
		ASPIdentifier: new(uint32(3)), PointCodes: []PointCode{2}, LocalPointCode: 11, NetworkIndicator: "national",
	})
	r := s.dial()
	r.expect(kindASPUP, words(tagASPIdentifier, 3))
	r.send(kindASPUPAck)
	r.expect(kindASPAC, words(tagTrafficMode, modeLoadshare), contexts(7, 8))
	r.send(kindASPACAck)
	r.expect(kindDAUD, contexts(7), affected(2))
	r.sync() // the audit leaves before the path opens
	must.Do(t, s.Send(s.onlyPath(), 5, udt))
	r.expect(kindDATA, contexts(7), data(11, 2))
}

func TestGatewayOnAConnection(t *testing.T) {
	g := newGateway(t)
	s := start(t, Config{Connect: []string{g.url("role=gateway")}})
	g.next().up().activate()
	s.awaitStates(Active)
}

func TestRegistration(t *testing.T) {
	g := newGateway(t)
	s := start(t, Config{Connect: []string{g.url("register=true&mode=override")}, Timers: patientTimers})
	r := g.next()
	r.expect(kindASPUP)
	r.send(kindASPUPAck)
	request := r.expect(kindREGREQ)
	frame := testenv.Dissect(t, "m3ua", [][]byte{appendMessage(nil, kindREGREQ, request.echo(tagRoutingKey))},
		"m3ua.local_rk_identifier", "m3ua.dpc_pc", "m3ua.traffic_mode_type")[0]
	if frame["m3ua.local_rk_identifier"] != "1" || frame["m3ua.dpc_pc"] != "1" || frame["m3ua.traffic_mode_type"] != "1" {
		t.Errorf("tshark reads the routing key as %v", frame)
	}
	result := func(status uint32) param {
		return param{tagRegistrationResult, appendParams(nil, words(tagRoutingKeyID, 1), words(tagRegistrationStatus, status), contexts(42))}
	}
	r.send(kindREGRSP, param{tagRegistrationResult, unhex("0212 0005 00")})
	r.expectError(errParameterField)
	r.send(kindREGRSP, result(5))
	r.sync()
	s.associations[0].checkDeadlines(time.Now().Add(2 * time.Hour))
	r.expect(kindREGREQ)
	if got := s.Status()[0].Error; !strings.Contains(got, "permission denied") {
		t.Errorf("the last error is %q", got)
	}
	r.send(kindREGRSP, result(0))
	r.expect(kindASPAC, contexts(42))
}

// A restarting conn tells of an SCTP restart in place of the next message.
type restarting struct{ conn }

func (c restarting) read() ([]byte, error) {
	b, err := c.conn.read()
	if err == nil && kindOf(b) == 0xffff {
		return nil, errRestarted
	}
	return b, err
}

func TestPeerThatHasForgottenUs(t *testing.T) {
	unexpected := words(tagErrorCode, uint32(errUnexpectedMessage))
	for name, forget := range map[string]func(*subject, *remote){
		"SCTP restart": func(_ *subject, r *remote) { r.send(0xffff) },
		"DATA is refused": func(_ *subject, r *remote) {
			r.send(kindERR, unexpected, param{tagDiagnostic, appendMessage(nil, kindDATA, data(1, 2))})
		},
		"something is refused": func(s *subject, r *remote) {
			r.send(kindERR, unexpected)
			r.expect(kindASPAC)
			r.send(kindASPACAck) // it was something else
			r.send(kindERR, unexpected, param{tagDiagnostic, appendMessage(nil, kindDAUD)})
			r.sync()
			r.send(kindERR, unexpected)
			r.expect(kindASPAC)
			s.associations[0].checkDeadlines(time.Now().Add(2 * time.Hour))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, g := start(t, Config{Timers: patientTimers}), newGateway(t)
			c := must.Get(must.Get(parseURL(g.url(""), true, profile{})).dial(t.Context(), new(Timers)))
			s.running.Go(func() { s.serve(t.Context(), restarting{c}, &profile{asp: true}) })
			r := g.next().grant()
			path, _ := s.pathTo(2)
			forget(s, r)
			r.grant()
			if !path.Lost() || !s.reachesPeer() {
				t.Error("the earlier path must be lost, and a new one found")
			}
			s.awaitFault(causeRestart)
		})
	}
}

func TestWithdrawalFinishesWhatArrives(t *testing.T) {
	s, r := attached(t, "rc=7")
	done := make(chan struct{})
	go func() {
		s.Withdraw(context.Background())
		close(done)
	}()
	r.expect(kindASPIA, contexts(7))
	r.send(kindASPIAAck, contexts(7))
	<-done
	r.send(kindDATA, data(2, 1))
	must.Do(t, s.Send(s.next().back, 5, udt))
	r.expect(kindDATA, data(1, 2))
	if s.reachesPeer() {
		t.Error("a new dialogue would be sent")
	}
}

func TestReachable(t *testing.T) {
	g, power := newGateway(t), new(Switch)
	s := start(t, Config{Connect: []string{g.url("dpc=2")}, Timers: patientTimers, Switch: power})
	var got []bool
	note := func(r *remote) {
		r.sync()
		got = append(got, s.Reachable())
	}
	r := g.next()
	r.expect(kindASPUP)
	note(r) // down
	r.send(kindASPUPAck)
	note(r) // standing by
	power.Set(true)
	r.expect(kindASPAC)
	r.send(kindASPACAck)
	note(r) // active
	r.send(kindDUNA, affected(2))
	note(r) // behind a gateway that is cut off
	power.Set(false)
	r.expect(kindASPIA)
	note(r) // and it remembers that
	if want := []bool{false, true, true, false, false}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPeerThatWithdrewComesBackByGrantingOurRequest(t *testing.T) {
	for name, comeBack := range map[string]func(*remote){
		"NTFY": func(r *remote) { r.send(kindNTFY, status(statusASPending)) },
		"ASPUP": func(r *remote) {
			r.send(kindASPUP)
			r.expect(kindASPUPAck)
		},
	} {
		s, r := attached(t, "")
		r.send(kindASPDN)
		r.expect(kindASPDNAck)
		comeBack(r)
		r.expect(kindASPAC)
		r.send(kindASPACAck)
		if r.sync(); !s.reachesPeer() {
			t.Errorf("after %s and its grant, the peer is not used", name)
		}
	}
}

func TestAssociationThatWasNotUpYetIsNotTakenForUseless(t *testing.T) {
	g, power := newGateway(t), new(Switch)
	s := start(t, Config{Connect: []string{g.url("dpc=2")}, Timers: patientTimers, Switch: power})
	power.Set(true)
	r := g.next()
	r.expect(kindASPUP)
	power.Set(false)
	r.send(kindASPUPAck)
	if r.sync(); !s.Reachable() {
		t.Error("a standby whose ASP is up counts as cut off")
	}
}
