package diameter

import (
	"errors"
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// requestOf returns a request about a user from a node, which need not be the peer.
func requestOf(host, user string, avps ...[]byte) []byte {
	return message(header(1), append([][]byte{(&remote{host: host}).envelope(), str(1, user)}, avps...)...)
}

func (s *subject) expectNoRoute(host Identity) {
	s.t.Helper()
	if err := s.AwaitRoute(s.t.Context(), &Request{Host: host, Patience: time.Millisecond}); !errors.Is(err, ErrNoRoute) {
		s.t.Errorf("got %v, want no route to %s", err, host)
	}
}

func TestListedNameIsKeptFromAgents(t *testing.T) {
	here, elsewhere := netip.MustParsePrefix("127.0.0.1/32"), netip.MustParsePrefix("127.0.0.2/32")
	s := start(t, Config{Listen: []string{loopback}, Peers: []Peer{
		{here, "mme"}, {here, "agent"}, {elsewhere, "kept"}, {elsewhere, "shared"}, {here, "shared"},
	}})
	mme := s.dial("mme").open(testID)
	mme.expect(requestOf("kept", "user", str(282, "kept")), AuthorizationRejected)
	s.expectNoRoute("kept")
	relay := s.dial("agent").open(relayApplication)
	relay.expect(requestOf("kept", "user"), AuthorizationRejected)
	relay.expect(requestOf("shared", "user"), Success)
	relay.expect(requestOf("unlisted", "user"), Success)
}

// The cancel for the MME that a subscriber has left must not go to the one that it has come to.
func TestMMEThatWeConnectToIsNoAgent(t *testing.T) {
	listener := newAgent(t)
	s := start(t, Config{Connect: []string{listener.url()}})
	mme := newRemote(t, must.Get(listener.Accept()), "new.visited")
	mme.reply(mme.next(), Success, word(258, testID))
	mme.expect(requestOf(mme.host, "user"), Success)
	s.expectNoRoute("old.visited")
	must.Do(t, s.AwaitRoute(t.Context(), &Request{Realm: "visited", Patience: time.Millisecond}))
	mme.expect(requestOf("old.visited", "user"), Success) // so it is a proxy after all
	must.Do(t, s.AwaitRoute(t.Context(), &Request{Host: "old.visited"}))
}

func TestFloodLeavesRoomForOtherPeers(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	flood, other := s.dial("agent").open(relayApplication), s.dial("mme.visited").open(testID)
	for i := range maxUnderWay / 2 {
		flood.send(requestOf(fmt.Sprint("mme-", i), "slow"))
	}
	flood.expect(requestOf("one-more", "user"), TooBusy)
	other.expect(requestOf(other.host, "user"), Success)
	close(s.gate)
	for range maxUnderWay / 2 {
		flood.next()
	}
	testenv.Await(t, "no request is under way", func() bool { return s.requests.underWay() == 0 })
	flood.expect(requestOf("one-more", "user"), Success)
}

func TestStalledConnectionsMakeRoom(t *testing.T) {
	testenv.Long(t)
	s := start(t, Config{Listen: []string{loopback}})
	working, oldest := s.dial("first.visited").open(testID), s.dial("")
	for range maxLinks - 2 {
		s.dial("")
	}
	s.dial("second.visited").open(testID)
	oldest.expectEnd()
	working.expect(working.base(deviceWatchdog), Success)
}

func TestPeerThatLeavesItsConnectionsOpen(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	oldest, second := s.dial("mme.visited").open(testID), s.dial("mme.visited").open(testID)
	for range maxLinksOfPeer - 1 {
		s.dial("mme.visited").open(testID)
	}
	oldest.expectEnd()
	second.expect(second.base(deviceWatchdog), Success)
}

func TestPeerThatConnectsAtTheSameTime(t *testing.T) {
	const electionLost = 4003
	listener := newAgent(t)
	s := start(t, Config{Listen: []string{loopback}, Connect: []string{listener.url()}})
	ours := newRemote(t, must.Get(listener.Accept()), "agent")
	theirs := s.dial("agent").open(relayApplication)
	ours.reply(ours.next(), electionLost)
	ours.expectEnd()
	testenv.Await(t, "the peer is listed once, as active", func() bool {
		list := s.Status()
		return len(list) == 1 && list[0].State == Active
	})
	theirs.Close()
	listener.accept("agent")
}

func TestPeerThatClosesAtOnceIsTriedLessOften(t *testing.T) {
	testenv.Long(t)
	listener, began := newAgent(t), time.Now()
	start(t, Config{Connect: []string{listener.url()}})
	for range 6 {
		listener.accept("agent").Close()
	}
	// Five pauses lie between, each at least half of a back-off that doubles.
	if took, least := time.Since(began), (1+2+4+8+16)*minBackoff/2; took < least {
		t.Errorf("six connections took %v, want at least %v", took, least)
	}
}
