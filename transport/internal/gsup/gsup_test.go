package gsup

import (
	"bytes"
	"errors"
	"io"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

const imsi = "001010000000001"

func FuzzParse(f *testing.F) {
	f.Add((&Message{Type: UpdateLocation, IMSI: imsi, Domain: subscriber.CS, MSISDN: "99911", Session: "abcd", Source: "a"}).Append(nil))
	f.Add((&Message{Type: SendAuthInfo, IMSI: imsi, RAND: "0123456789abcdef", AUTS: "0123456789abcd", IMEI: "00000000000001"}).Append(nil))
	f.Add([]byte{byte(PurgeMS), tagIMSI, 0xff, 1})
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := Parse(b)
		if err != nil {
			return
		}
		again, err := Parse(m.Append(nil))
		if diff := cmp.Diff(m, again); err != nil || diff != "" {
			t.Errorf("written and read again: %v\n%s", err, diff)
		}
	})
}

func FuzzLink(f *testing.F) {
	identity := identityOf("MSC-1")
	f.Add(append([]byte{0, byte(len(identity)), streamControl}, identity...))
	f.Add([]byte{0, 1, streamControl, ping, 0, 0, 7, 0, 2, streamOsmocom, extensionGSUP, 4})
	f.Fuzz(func(t *testing.T, b []byte) {
		ours, theirs := net.Pipe()
		go func() {
			_, _ = theirs.Write(b)
			theirs.Close()
		}()
		go func() { _, _ = io.Copy(io.Discard, theirs) }()
		err := NewLink(ours, Config{
			Identified: func(name string) error {
				if err := ipaname.Check(name); err != nil {
					t.Error(err)
				}
				return nil
			},
			Handle: func(m Message) {
				if m.IMSI == "" {
					t.Error("a message without an IMSI was handled")
				}
			},
		}).Run()
		if !errors.Is(err, ErrClosed) {
			t.Error(err)
		}
	})
}

// startLink returns an HLR's end, whose peer is silent unless the test speaks for it.
func startLink(t *testing.T) (l *Link, peer net.Conn, ended chan error) {
	t.Helper()
	ours, peer := net.Pipe()
	l, ended = NewLink(ours, Config{Timeout: 5 * time.Second, Identified: func(string) error { return nil }}), make(chan error, 1)
	go func() { ended <- l.Run() }()
	t.Cleanup(func() { peer.Close() })
	return l, peer, ended
}

func TestSilentPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, peer, ended := startLink(t)
		identity := identityOf("MSC-1")
		if _, err := peer.Write(append([]byte{0, byte(len(identity)), streamControl}, identity...)); err != nil {
			t.Fatal(err)
		}
		heard := make(chan []byte, 1)
		go func() {
			all, _ := io.ReadAll(peer)
			heard <- all
		}()
		start := time.Now()
		if _, err := l.Request(t.Context(), &Message{Type: LocationCancel, IMSI: imsi}); !errors.Is(err, ErrTimeout) || time.Since(start) != 6*time.Second {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
		if err := <-ended; time.Since(start) != dropAfter+time.Second {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
		if all := <-heard; !bytes.HasSuffix(all, []byte{0, 1, streamControl, ping}) {
			t.Errorf("no ping in % x", all)
		}
	})
}

func TestNamelessPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		_, _, ended := startLink(t)
		if err := <-ended; time.Since(start) != identifyWithin+closeTimeout {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
	})
}

func TestPeerThatDoesNotRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, _, ended := startLink(t)
		synctest.Wait()
		first, _ := l.Start(&Message{Type: LocationCancel, IMSI: imsi})
		big := &Message{Type: InsertData, IMSI: imsi, Vectors: slices.Repeat([]subscriber.Vector{{AUTN: [16]byte{1}}}, 5)}
		for range maxBacklog / 500 {
			l.Send(big)
		}
		if _, err := first.Wait(t.Context()); !errors.Is(err, ErrClosed) {
			t.Errorf("got %v", err)
		}
		if <-ended == nil {
			t.Error("the link ended without a cause")
		}
	})
}

func TestRelayDoesNotEndASlowPeersLink(t *testing.T) {
	l, message := NewLink(nil, Config{}), string(make([]byte, 1000))
	for sent := 0; l.Relay(message) == nil; sent += len(message) {
		if sent > maxBacklog {
			t.Fatal("the backlog has no bound")
		}
	}
	if _, err := l.Start(&Message{Type: LocationCancel, IMSI: imsi}); err != nil {
		t.Error(err)
	}
}

func TestAnswersComeInOrder(t *testing.T) {
	l := NewLink(nil, Config{})
	request := &Message{Type: InsertData, IMSI: imsi}
	first, _ := l.Start(request)
	second, _ := l.Start(request)
	if !l.answered(new(request.Refusal(Congestion))) || !l.answered(new(request.Result())) || l.answered(new(request.Result())) {
		t.Fatal("two requests must take two answers")
	}
	_, refusal := first.Wait(t.Context())
	if _, err := second.Wait(t.Context()); err != nil || !errors.Is(refusal, Congestion) {
		t.Errorf("got %v, then %v", refusal, err)
	}
}
