package diameter

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/socket"
)

func TestBadRequests(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}, Peers: []Peer{{netip.MustParsePrefix("127.0.0.1/32"), "MME.visited"}}})
	r := s.dial("mme.visited").open(testID)
	user, proxy := str(1, "user"), str(284, string(slices.Concat(str(280, "proxy"), str(33, "state"))))
	with := func(avps ...[]byte) []byte { return message(header(1), r.envelope(), slices.Concat(avps...), proxy) }
	replacing := func(old, other []byte) []byte {
		return message(header(1), bytes.Replace(r.envelope(), old, other, 1), user, proxy)
	}
	changed := func(at int, value byte) []byte {
		b := with(user)
		b[at] = value
		return b
	}
	inner := func(members ...[]byte) []byte { return AppendGrouped(nil, AVPID{1408, Vendor3GPP}, members...) }
	value := func(data string) []byte { return AppendGrouped(nil, AVPID{1410, Vendor3GPP}, []byte(data)) }
	for name, c := range map[string]struct {
		request []byte
		want    Result
		failed  []byte
	}{
		"a good one":             {with(user, str(293, "HSS.home"), str(282, "agent"), (&avp{AVPID: AVPID{Code: 9999}}).append(nil)), Success, nil},
		"the E bit":              {changed(4, 0xe0), InvalidHeaderBits, nil},
		"another command":        {changed(7, 1), CommandUnsupported, nil},
		"another application":    {changed(11, 1), ApplicationUnsupported, nil},
		"another host":           {with(user, str(293, "other.home")), UnableToDeliver, nil},
		"another realm":          {replacing(str(283, "home"), str(283, "elsewhere")), RealmNotServed, nil},
		"another's name":         {replacing(str(264, r.host), str(264, "other.visited")), AuthorizationRejected, nil},
		"a loop":                 {with(user, str(282, "hss.home")), LoopDetected, nil},
		"no session":             {replacing(str(263, "session"), nil), MissingAVP, str(263, "000000")},
		"no session state":       {replacing(word(277, 1), nil), MissingAVP, word(277, 0)},
		"no origin":              {replacing(str(264, r.host), nil), MissingAVP, str(264, "000000")},
		"no realm":               {replacing(str(283, "home"), nil), MissingAVP, str(283, "000000")},
		"no user":                {with(), MissingAVP, str(1, "000000")},
		"two users":              {with(user, str(1, "other")), AVPOccursTooManyTimes, str(1, "other")},
		"a bad name":             {replacing(str(264, r.host), str(264, "a b")), InvalidAVPValue, str(264, "a b")},
		"an unknown AVP":         {with(user, str(9999, "x")), AVPUnsupported, str(9999, "x")},
		"a member is missing":    {with(user, inner()), MissingAVP, inner(value("\x00\x00\x00\x00"))},
		"a member is short":      {with(user, inner(value("12"))), InvalidAVPLength, inner(value("12"))},
		"a member overruns":      {with(user, inner(value("1234")[:12])), InvalidAVPLength, inner(value("\x00\x00\x00\x00"))},
		"the last AVP overruns":  {message(header(1), r.envelope(), proxy, user[:8]), InvalidAVPLength, str(1, "000000")},
		"the last AVP is a stub": {message(header(1), r.envelope(), proxy, user[:4]), InvalidAVPLength, str(1, "000000")},
	} {
		t.Run(name, func(t *testing.T) {
			r.t = t
			m := r.expect(c.request, c.want)
			var tail answerTail
			must.Do(t, Unmarshal(m.AVPs, &tail))
			if !bytes.Equal(tail.Failed, c.failed) || !bytes.HasSuffix(m.AVPs, proxy) || m.RouteRecord != nil || m.OriginHost != "hss.home" {
				t.Errorf("got %+v with Failed-AVP %x, want %x", m.Envelope, tail.Failed, c.failed)
			}
		})
	}
	r.t = t
	r.expect(changed(0, 2), UnsupportedVersion)
	r.expect(r.base(999), CommandUnsupported)
	r.send(message(Header{Command: testCommand, HopByHop: 77})) // an answer to nothing
	r.expect(r.base(deviceWatchdog), Success)
}

func TestImpossibleLengthEndsTheLink(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	for _, length := range []uint32{0, 16, 22, MaxMessage + 4} {
		r := s.dial("mme.visited").open(testID)
		b := message(header(1), r.envelope())
		be.PutUint32(b, version<<24|length)
		r.expect(b, InvalidMessageLength)
		r.expectEnd()
	}
}

func countIn(t *testing.T, m *Message) uint32 {
	t.Helper()
	var c counted
	must.Do(t, Unmarshal(m.AVPs, &c))
	return c.Count
}

func TestDuplicateGetsTheFirstAnswer(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	first, second := s.dial("agent-1").open(relayApplication), s.dial("agent-2").open(relayApplication)
	request := func(id, hop uint32, flags Flags, user string) []byte {
		h := header(id)
		h.HopByHop, h.Flags = hop, h.Flags|flags
		return message(h, (&remote{host: "mme.visited"}).envelope(), str(1, user), str(284, fmt.Sprint("via ", hop)))
	}
	first.send(request(1, 10, 0, "slow"))
	first.expect(first.base(deviceWatchdog), Success) // so the original is under way
	second.send(request(1, 20, FlagRetransmitted, "slow"))
	second.expect(second.base(deviceWatchdog), Success)
	close(s.gate)
	if a, b := first.next(), second.next(); countIn(t, a) != 1 || countIn(t, b) != 1 || b.HopByHop != 20 || string(b.ProxyInfo[0]) != "via 20" {
		t.Errorf("got %+v and %+v", a, b)
	}
	for i, c := range []struct {
		id    uint32
		flags Flags
		want  uint32
	}{{2, FlagRetransmitted, 2}, {2, 0, 2}, {3, 0, 3}, {3, 0, 4}, {3, FlagRetransmitted, 4}} {
		if got := countIn(t, first.expect(request(c.id, 30, c.flags, "user"), Success)); got != c.want {
			t.Errorf("request %d has the answer %d, want %d", i, got, c.want)
		}
	}
}

func TestRecentAnswersAreBounded(t *testing.T) {
	var r recentAnswers
	for id := range uint32(2*maxKeptAnswers + 1) {
		r.keep(requestKey{endToEnd: id}, false, be.AppendUint32(nil, id), Success)
	}
	for id, want := range map[uint32]bool{maxKeptAnswers - 1: false, maxKeptAnswers: true, 2 * maxKeptAnswers: true} {
		if avps, _, found := r.find(requestKey{endToEnd: id}, true, nil); found != want || found && be.Uint32(avps) != id {
			t.Errorf("%d: got %x, %t", id, avps, found)
		}
	}
}

func TestRequestsForOneUserKeepTheirOrder(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	r := s.dial("mme.visited").open(testID)
	for id := range uint32(maxWaiting + 1) {
		r.send(message(header(id), r.envelope(), str(1, "slow")))
	}
	r.expect(message(header(99), r.envelope(), str(1, "slow")), TooBusy)
	r.expect(message(header(99), r.envelope(), str(1, "another")), Success)
	close(s.gate)
	for id := range uint32(maxWaiting + 1) {
		if m := r.next(); m.HopByHop != id {
			t.Fatalf("got the answer %d, want %d", m.HopByHop, id)
		}
	}
}

func TestOurRequestFollowsTheAnswerAboutItsUser(t *testing.T) {
	s := start(t, Config{Listen: []string{loopback}})
	r := s.dial("mme.visited").open(testID)
	r.send(message(header(1), r.envelope(), str(1, "slow")))
	r.expect(r.base(deviceWatchdog), Success)
	done := s.ask("mme.visited")
	testenv.Await(t, "our request waits", func() bool {
		s.requests.mu.Lock()
		defer s.requests.mu.Unlock()
		return s.requests.turns[s.requests.keyOf("mme.visited", []byte("slow"))].answered != nil
	})
	close(s.gate)
	answer, request := r.next(), r.next()
	if answer.IsRequest() || !request.IsRequest() {
		t.Fatalf("got %+v and then %+v", answer, request)
	}
	r.reply(request, Success)
	must.Do(t, <-done)
}

// FuzzLink gives a link any message, before or after its capabilities exchange. All that
// the link sends must be well formed.
func FuzzLink(f *testing.F) {
	r := &remote{host: "mme.visited"}
	f.Add(false, r.base(capabilitiesExchange, str(257, "\x00\x01\x7f\x00\x00\x01"), str(260, string(word(258, testID)))))
	f.Add(true, r.base(disconnectPeer, word(273, 1)))
	f.Add(true, message(header(1), r.envelope(), str(1, "user"), str(284, "proxy"), str(282, "agent")))
	f.Add(true, message(Header{Command: testCommand}, str(297, string(word(298, 5001)))))
	f.Fuzz(func(t *testing.T, open bool, b []byte) {
		s := start(t, Config{})
		l := &link{
			node: s.Node, target: new(target), conn: sctpConn{}, local: netip.IPv6Loopback(),
			backlog: socket.NewBacklog(), relayed: map[Identity]bool{},
		}
		l.isOpen.Store(open)
		m, fault := Parse(b)
		_ = l.receive(&m, fault)
		s.requests.stop()
		if _, err := Parse(l.backlog.Bytes); err != nil && len(l.backlog.Bytes) > 0 && len(l.backlog.Bytes) <= MaxMessage {
			t.Errorf("the answer %x: %v", l.backlog.Bytes, err)
		}
	})
}
