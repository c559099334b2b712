package simulation

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

type property string

const (
	soundDiskWorks    property = "the register works on a sound disk"
	nothingLost       property = "nothing acknowledged is lost"
	nothingUnsynced   property = "nothing unsynced is revealed"
	streamIsJournal   property = "the stream equals the journal"
	freshSQN          property = "no SQN repeats"
	freshAge          property = "no age indicator repeats"
	viewsAreReplay    property = "the views equal a plain replay"
	resetAfterLoss    property = "nodes are reset after a loss, and only then"
	operationsEnd     property = "every pending operation ends"
	rightlyAddressed  property = "an operation goes on its node's protocol, and to its realm"
	nodesAgree        property = "nodes and register agree"
	honestAnswers     property = "an answer is right, or says what it does not know"
	nothingEarly      property = "a wrong clock deletes nothing"
	onlyCurrentServes property = "an outdated journal does not serve"
)

type violation struct {
	property property
	detail   string
}

// violate is called with the world locked.
func (w *world) violate(p property, format string, args ...any) {
	if !slices.ContainsFunc(w.violations, func(v violation) bool { return v.property == p }) {
		w.violations = append(w.violations, violation{p, fmt.Sprintf(format, args...)})
	}
}

func (w *world) broken() (yes bool) {
	w.locked(func() { yes = len(w.violations) > 0 })
	return yes
}

func (w *world) expect(err error) (ok bool) {
	if err != nil {
		w.locked(func() { w.violate(soundDiskWorks, "%v", err) })
	}
	return err == nil
}

// A witness remembers what has left the register.
type witness struct {
	acknowledged []request
	revealed     uint64 // the highest event that a query or an operation has told of
	stream       [][]byte
	publisher    journal.Identity // of the journal that last published
	timings      []timing         // of the events from 1 on
	lostTimings  []timing         // of those that were published, and then lost
	heard        map[request]bool // its node got the result
	delayed      map[request]bool // the network held it up
	challenges   map[challenge]bool
	ages         map[subscriber.Age]request
	losses       int
	owedReset    map[commands.Target]bool
}

type challenge struct {
	imsi subscriber.IMSI
	seq  uint64
}

func newWitness() witness {
	return witness{
		heard: map[request]bool{}, delayed: map[request]bool{},
		challenges: map[challenge]bool{}, ages: map[subscriber.Age]request{}, owedReset: map[commands.Target]bool{},
	}
}

// forgetAfter accepts a declared loss. SQNs and ages stay used.
func (w *witness) forgetAfter(seq uint64) {
	w.acknowledged, w.revealed = nil, min(w.revealed, seq)
	w.lostTimings = append(w.lostTimings, w.timings[seq:max(seq, uint64(len(w.stream)))]...)
	w.timings = w.timings[:seq]
	w.stream = w.stream[:min(uint64(len(w.stream)), seq)]
	w.losses++
	clear(w.owedReset)
}

// acknowledge notes an answer or a download that vouches for a command's events.
func (l *life) acknowledge(by events.Origin) (alive bool) {
	return l.reveal(func() { l.acknowledged = append(l.acknowledged, by.Token) })
}

func (w *world) delivering(d commands.Delivery) {
	w.revealed = max(w.revealed, d.Seq)
	if w.checkAddress(d); d.Operation != events.Reset {
		return
	}
	w.tally[resetSent]++
	delete(w.owedReset, commands.Target{Domain: d.Domain, Node: d.Node})
	if w.losses == 0 {
		w.violate(resetAfterLoss, "%s was reset", d.Node)
	}
}

func (w *world) published(record journal.Record, errRead error) {
	e, err := record.Decode()
	if errRead != nil || err != nil {
		w.violate(streamIsJournal, "after event %d: %v, %v", len(w.stream), errRead, err)
		return
	}
	w.stream = append(w.stream, bytes.Clone(record.Event))
	w.tally[occurrence(e.Type)]++
	var age subscriber.Age
	switch d := e.Data.(type) {
	case *events.SubscriberProvisioned:
		age = d.Age
	case *events.SubscriptionChanged:
		age = d.Age
	case *events.SubscriberDeregistered:
		if d.Cause == events.ChangedGeneration {
			w.tally[generationLeft]++
		}
		return
	default:
		return
	}
	if by, used := w.ages[age]; used && by != e.Origin.Token {
		w.violate(freshAge, "event %d gives %v again", e.Seq, age)
	}
	w.ages[age] = e.Origin.Token
}

// seeVectors reads each SQN out of its AUTN, as the SIM does.
func (w *world) seeVectors(imsi subscriber.IMSI, vectors []subscriber.Vector) {
	for _, v := range vectors {
		mask := milenage.New(keys[0]).Vector(v.RAND, 0, 0)
		if mask.Kc != v.Kc {
			mask = milenage.New(keys[1]).Vector(v.RAND, 0, 0)
		}
		c := challenge{imsi, subscriber.SQN((binary.BigEndian.Uint64(v.AUTN[:]) ^ binary.BigEndian.Uint64(mask.AUTN[:])) >> 16).SEQ()}
		if w.challenges[c] {
			w.violate(freshSQN, "%s got SEQ %d again", imsi, c.seq)
		}
		w.challenges[c] = true
		w.tally[challenged]++
	}
}

// checkJournal holds the journal to all that has been said, and returns its
// events and their plain replay.
func (l *life) checkJournal() (history []*events.Event, replayed *projections.Views) {
	l.mu.Lock()
	defer l.mu.Unlock()
	replayed = projections.NewViews()
	recorded, last := map[request]bool{}, l.dir.Journal.Last()
	for record, err := range l.dir.Journal.Scan(1, last) {
		var e *events.Event
		if err == nil {
			e, err = record.Decode()
		}
		if err == nil {
			err = replayed.Replay(e)
		}
		if err != nil {
			l.violate(viewsAreReplay, "%v", err)
			break
		}
		history, recorded[e.Origin.Token] = append(history, e), true
		if e.Seq <= uint64(len(l.stream)) && !bytes.Equal(l.stream[e.Seq-1], record.Event) {
			l.violate(streamIsJournal, "they differ in event %d", e.Seq)
		}
	}
	if i := slices.IndexFunc(l.acknowledged, func(id request) bool { return !recorded[id] }); i >= 0 {
		l.violate(nothingLost, "request %s left no event", l.acknowledged[i])
	}
	if l.revealed > last {
		l.violate(nothingUnsynced, "event %d was told of, and the journal ends at %d", l.revealed, last)
	}
	if uint64(len(l.stream)) > last {
		l.violate(streamIsJournal, "the stream has %d events, the journal %d", len(l.stream), last)
	}
	return history, replayed
}

// checkRecovered runs at each start, before any command.
func (l *life) checkRecovered() {
	_, replayed := l.checkJournal()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.timings = l.timings[:min(uint64(len(l.timings)), l.dir.Journal.Last())]
	if l.dir.SnapshotSeq() > 0 {
		l.tally[startedFromSnapshot]++
	}
	if err := l.dir.Views.Compare(replayed); err != nil {
		l.violate(viewsAreReplay, "at the start, %v", err)
	}
	if l.dir.Journal.Identity().Loss != nil && !l.lossDeclared {
		l.violate(resetAfterLoss, "a crash was taken for a loss")
	}
	for i := 0; l.lossDeclared && i < subscribers; i++ {
		for _, d := range domains {
			if here := replayed.Subscriber(imsiOf(i)).In(d); here.Node != "" {
				l.owedReset[commands.Target{Domain: d, Node: here.Node}] = true
			}
		}
	}
}

// checkQuiet runs when no message is on its way.
func (l *life) checkQuiet() {
	history, replayed := l.checkJournal()
	l.copyVLRs()
	var differs error
	l.expect(l.register.Read(l.ctx, func(live *projections.Views) uint64 {
		differs = live.Compare(replayed)
		return live.Seq()
	}))
	l.mu.Lock()
	defer l.mu.Unlock()
	if differs != nil {
		l.violate(viewsAreReplay, "while serving, %v", differs)
	}
	if len(l.stream) != len(history) {
		l.violate(streamIsJournal, "the stream has stopped at event %d of %d", len(l.stream), len(history))
	}
	if _, pending := replayed.Counts(); pending+len(replayed.Registry().Restarts.Owed) > 0 {
		l.violate(operationsEnd, "some are still owed")
	}
	if len(l.owedReset) > 0 {
		l.violate(resetAfterLoss, "no Reset went to %v", l.owedReset)
	}
	for i := range subscribers {
		for _, n := range l.nodes {
			l.checkAgreement(replayed.Subscriber(imsiOf(i)), n, history)
		}
	}
}
