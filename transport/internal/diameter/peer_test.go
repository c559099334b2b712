package diameter

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

func TestRefusedCapabilities(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}, Peers: []Peer{{netip.MustParsePrefix("127.0.0.1/32"), "mme.visited"}}})
	good, stranger := &remote{host: "mme.visited"}, &remote{host: "other.visited"}
	for want, request := range map[Result][]byte{
		UnknownPeer:         stranger.base(capabilitiesExchange, word(258, testID)),
		MissingAVP:          message(Header{Flags: FlagRequest, Command: capabilitiesExchange}, word(258, testID)),
		NoCommonApplication: good.base(capabilitiesExchange, word(258, 4)),
		NoCommonSecurity:    good.base(capabilitiesExchange, word(258, testID), word(299, 1)),
	} {
		r := s.dial("")
		r.expect(request, want)
		r.expectEnd()
	}
	r := s.dial(good.host)
	r.send(message(header(1), r.envelope(), str(1, "user")))
	r.expectEnd()
	testenv.Await(t, "the status has an error", func() bool { return s.Status()[0].Error != "" })
	if got := s.awaitState(good.host, Down); s.served.Load() != 0 || s.Reachable() {
		t.Errorf("got %+v", got)
	}
}

func TestPeersByAddress(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}, Peers: []Peer{{Addresses: netip.MustParsePrefix("127.0.0.0/30")}}})
	from := func(last byte) *remote {
		c, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, last)}}).Dial("tcp", strings.TrimPrefix(s.urls[0], "tcp://"))
		if err != nil {
			t.Skip("this system has one address on loopback: ", err)
		}
		return newRemote(t, c, "mme.visited")
	}
	from(4).expectEnd()
	from(1).open(testID)
	twin := from(2)
	twin.expect(twin.base(capabilitiesExchange, word(258, testID)), UnableToComply)
	restarted := from(1).open(testID)
	done := s.ask("mme.visited")
	restarted.reply(restarted.next(), Success)
	must.Do(t, <-done)
}

func TestWatchdog(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}, Watchdog: 20 * time.Millisecond})
	r := s.dial("mme.visited").open(testID)
	if m := r.next(); m.Command != deviceWatchdog || !m.IsRequest() || m.OriginHost != "hss.home" {
		t.Fatalf("got %+v", m)
	}
	r.expectEnd()
	if got := s.awaitState(r.host, Down); got.Error != errSilent.Error() {
		t.Errorf("got %+v", got)
	}
}

func TestFailoverBetweenAgents(t *testing.T) {
	first, second := newAgent(t), newAgent(t)
	s := start(t, Config{Connect: []string{first.url(), second.url()}})
	a, b := first.accept("agent-1"), second.accept("agent-2")
	// The agent that brought the MME's request is preferred.
	a.expect(message(header(1), (&remote{host: "mme.visited"}).envelope(), str(1, "user")), Success)

	done := s.ask("mme.visited")
	a.reply(a.next(), UnableToDeliver)
	again := b.next()
	b.reply(again, UnableToDeliver)
	if err := <-done; !errors.Is(err, UnableToDeliver) || again.Flags&FlagRetransmitted != 0 {
		t.Errorf("got %v after %+v", err, again.Header)
	}

	done = s.ask("mme.visited")
	original := a.next()
	a.Close()
	again = b.next()
	b.reply(again, Success)
	must.Do(t, <-done)
	if again.Flags != original.Flags|FlagRetransmitted || again.EndToEnd != original.EndToEnd || string(again.AVPs) != string(original.AVPs) {
		t.Errorf("%+v is sent again as %+v", original, again)
	}

	first.accept("agent-1")
	s.awaitState(first.url(), Active)
}

func TestOnlyAgentsGetRequestsForOthers(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	s.dial("other.visited").open(testID)
	if _, err := s.Call(t.Context(), &Request{Host: "mme.visited", Patience: time.Millisecond}); !errors.Is(err, ErrNoRoute) {
		t.Errorf("got %v", err)
	}
	done := s.ask("mme.visited")
	relay := s.dial("agent").open(relayApplication)
	relay.reply(relay.next(), UnableToComply, str(281, "no"))
	if err := <-done; !errors.Is(err, UnableToComply) {
		t.Errorf("got %v", err)
	}
}

func TestPeerDisconnects(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	r := s.dial("mme.visited").open(testID)
	done := s.ask("mme.visited")
	r.next()
	r.expect(r.base(disconnectPeer, word(273, rebooting)), Success)
	r.expectEnd()
	if err := <-done; !errors.Is(err, ErrLinkLost) {
		t.Errorf("got %v", err)
	}
}

func TestStandby(t *testing.T) {
	relay := newAgent(t)
	s := start(t, Config{Listen: []string{loopback}, Connect: []string{relay.url()}})
	a := relay.accept("agent")
	s.SetActive(false)
	if m := a.next(); m.Command != disconnectPeer {
		t.Fatalf("got %+v", m)
	}
	a.expectEnd()
	s.awaitState(relay.url(), Inactive)
	r := s.dial("mme.visited")
	r.expect(r.base(capabilitiesExchange, word(258, testID)), TooBusy)
	if !s.Reachable() {
		t.Error("the standby could reach its peers")
	}
	s.SetActive(true)
	relay.accept("agent")
	s.dial("mme.visited").open(testID)
}

func TestShutdownAnswersFirst(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	r := s.dial("mme.visited").open(testID)
	r.send(message(header(1), r.envelope(), str(1, "slow")))
	r.expect(r.base(deviceWatchdog), Success)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		s.Shutdown(context.WithoutCancel(t.Context()))
	}()
	testenv.Await(t, "the shutdown has begun", s.standby.Load)
	r.expect(message(header(2), r.envelope(), str(1, "user")), TooBusy)
	close(s.gate)
	if answer, leave := r.next(), r.next(); answer.Result() != Success || leave.Command != disconnectPeer {
		t.Errorf("got %+v and %+v", answer, leave)
	}
	r.Close()
	<-stopped
}

func TestPeerThatDoesNotRead(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	r := s.dial("mme.visited").open(testID)
	request := r.base(deviceWatchdog, str(284, strings.Repeat("x", MaxMessage/2)))
	for err := error(nil); err == nil && s.Reachable(); {
		_, err = r.Write(request)
	}
	testenv.Await(t, "the link has ended", func() bool { return s.Status()[0].Error == errNotReading.Error() })
}
