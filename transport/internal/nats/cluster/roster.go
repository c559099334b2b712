package cluster

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/pace"
)

const (
	topicBeats   = "beats"
	beatInterval = 250 * time.Millisecond
	// silentBeats is how many of its own beats a standby must hear, and nothing of
	// the active member, before it claims. It counts these and not the time, so that
	// one which was itself paused or cut off deposes nobody on its return.
	silentBeats = 8
	// A member that has not been heard for silence is shown as silent, and after
	// forgetAfter not at all. Beyond maxMembers, further ones are not shown.
	silence     = silentBeats * beatInterval
	forgetAfter = 24 * time.Hour
	maxMembers  = 64
	// maxSuccessorLag is how many events a standby may lack at a handover.
	maxSuccessorLag = 100_000
)

// A stage is what a member is doing.
type stage string

const (
	following stage = "following"
	leading   stage = "leading" // it has the term, and is about to serve or has just ceased to
	serving   stage = "serving"
)

// A heartbeat is what each member tells the others, outside the log.
type heartbeat struct {
	term
	URL      string            `json:"url"`
	Stage    stage             `json:"stage"`
	Events   uint64            `json:"events"`
	Trouble  string            `json:"trouble,omitempty"`
	Reach    reach             `json:"reach,omitempty"`
	Settings map[string]string `json:"settings,omitempty"`

	heard time.Time
}

func (b heartbeat) fresh() bool { return time.Since(b.heard) < silence }

// A roster is what a member has heard of the others. Fencing needs none of it.
type roster struct {
	last func() uint64 // of our journal

	mu      sync.Mutex
	own     heartbeat
	trouble error
	peers   map[string]heartbeat // by name
	echoes  int                  // our own beats since the active member was last heard
	// newest is the last event that anyone is known to have. We had all that the
	// active member had at current, and will have that of goal once we reach it.
	newest  uint64
	current time.Time
	goal    heartbeat
	// vouched is the last event that an active member has said it has, and so a quorum had.
	vouched uint64

	reachWatch reachWatch
}

func (r *roster) init(instance string, last func() uint64) {
	r.last, r.own.Instance, r.own.Stage, r.peers = last, instance, following, map[string]heartbeat{}
}

func (m *Member) sendHeartbeats(ctx context.Context) {
	told := rate.Sometimes{Interval: time.Hour}
	for ; ctx.Err() == nil; pace.Pause(ctx, beatInterval) {
		m.sampleReach()
		m.announce()
		m.warnOfDifferences(&told)
	}
}

func (m *Member) announce() {
	m.roster.mu.Lock()
	b := m.roster.ownBeat()
	m.roster.mu.Unlock()
	if m.stalled() { // the others then hear of no active member
		b.Stage, b.Trouble = following, "its disk has stalled"
	}
	if m.retired.Load() {
		b.Trouble = "it is shutting down"
	}
	text, _ := json.Marshal(b)                                              // it has only strings and numbers
	_ = m.config.Conn.Publish(subject(m.config.Register, topicBeats), text) // the next one replaces it
}

func (r *roster) ownBeat() heartbeat {
	b := r.own
	if b.Events, b.heard = r.last(), time.Now(); r.trouble != nil {
		b.Trouble = r.trouble.Error()
	}
	return b
}

func (r *roster) hear(msg *nats.Msg) {
	var b heartbeat
	if json.Unmarshal(msg.Data, &b) != nil {
		return
	}
	b.heard = time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if b.Instance == r.own.Instance {
		r.echoes++
		return
	}
	maps.DeleteFunc(r.peers, func(_ string, old heartbeat) bool { return time.Since(old.heard) > forgetAfter })
	if _, known := r.peers[b.Member]; known || len(r.peers) < maxMembers {
		r.peers[b.Member] = b
	}
	if r.newest = max(r.newest, b.Events); b.Stage == serving {
		r.vouched = max(r.vouched, b.Events)
	}
	if b.Stage != following && b.Epoch >= r.own.Epoch {
		r.echoes = 0
		if r.checkGoal(); r.goal.heard.IsZero() {
			r.goal = b
			r.checkGoal()
		}
	}
}

func (r *roster) checkGoal() {
	if !r.goal.heard.IsZero() && r.last() >= r.goal.Events {
		r.current, r.goal = r.goal.heard, heartbeat{}
	}
}

// sawLog notes that the log has grown, which shows as well as a beat that its
// writer lives.
func (r *roster) sawLog(epoch, events uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.own.Epoch, r.newest, r.echoes = epoch, max(r.newest, events), 0
}

func (r *roster) setTerm(epoch uint64, s stage) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.own.Epoch, r.own.Stage, r.echoes = epoch, s, 0
}

// upToDate notes that this member has just been confirmed as the active one.
func (r *roster) upToDate() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.current, r.goal = time.Now(), heartbeat{}
}

func (r *roster) setTrouble(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.trouble = err
}

func (r *roster) acknowledged() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.vouched
}

func (r *roster) silent() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.echoes >= silentBeats
}

func (r *roster) activePeer() (active heartbeat, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, b := range r.peers {
		if b.Stage == serving && b.fresh() && b.Epoch >= max(r.own.Epoch, active.Epoch) {
			active, ok = b, true
		}
	}
	return active, ok
}

func (r *roster) refusal() error {
	if active, ok := r.activePeer(); ok {
		return fmt.Errorf("%w: that is %s, at %s", commands.ErrStandby, active.Member, active.URL)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return fmt.Errorf("%w, and it knows of none: %w", commands.ErrStandby, cmp.Or(r.trouble, errors.New("a takeover is under way")))
}

// successor returns the standby of that name if it is fit to lead, or for "" the fittest.
func (r *roster) successor(name string) (string, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var best heartbeat
	why := "none is known"
	if name != "" {
		why = fmt.Sprintf("none is called %q", name)
	}
	for _, b := range r.peers {
		switch {
		case name != "" && b.Member != name:
		case !b.fresh():
			why = b.Member + " is silent"
		case b.Trouble != "":
			why = b.Member + " reports: " + b.Trouble
		case b.Events+maxSuccessorLag < r.last():
			why = fmt.Sprintf("%s is %d events behind", b.Member, r.last()-b.Events)
		case b.Reach == isolated && name != "" && r.own.Reach == reachable:
			why = b.Member + " reports: " + errIsolated.Error()
		case best.Member == "" || b.outranks(best):
			best = b
		}
	}
	if best.Member == "" {
		return "", fmt.Errorf("%w: %s", ErrNoSuccessor, why)
	}
	return best.Member, nil
}
