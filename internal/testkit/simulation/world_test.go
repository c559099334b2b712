package simulation

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/replay/backup"
	"github.com/roamlog/roamlog/subscriber"
)

// The size of one seed's run.
const (
	subscribers    = 6
	nodesInDomain  = 5
	storms         = 2
	faultsInStorm  = 2
	betweenFaults  = 20 * time.Second // at most
	timeToSettle   = 2 * time.Minute  // longer than any message or operation lives
	betweenActions = 2 * time.Second  // at most, of one phone
)

var domains = []subscriber.Domain{subscriber.CS, subscriber.PS, subscriber.EPS}

// An occurrence is something that is counted: one of these, an explanation, or
// the type of an event.
type occurrence string

const (
	lost                occurrence = "message lost"
	late                occurrence = "message late"
	duplicated          occurrence = "message duplicated"
	clockAhead          occurrence = "clock set ahead"
	clockBehind         occurrence = "clock set behind"
	diskMissing         occurrence = "started without its disk"
	staleCopy           occurrence = "started on a stale copy"
	diedRebuilding      occurrence = "died while rebuilding"
	killed              occurrence = "process killed"
	powerLost           occurrence = "power lost"
	tornWrites          occurrence = "power lost, and some unsynced blocks kept"
	diedInSync          occurrence = "died inside a sync"
	diedStarting        occurrence = "died while starting"
	diskFailed          occurrence = "register stopped by an I/O error"
	startedFromSnapshot occurrence = "started from a snapshot"
	restored            occurrence = "restored with a loss"
	restoredTwice       occurrence = "one back-up restored again"
	resetSent           occurrence = "Reset sent"
	downloadSpared      occurrence = "download spared by Super-Charger"
	downloadRefused     occurrence = "download refused by the node"
	changeRefused       occurrence = "change refused by the node"
	generationLeft      occurrence = "MME or SGSN cancelled by the other"
	challenged          occurrence = "SQN seen"
	queried             occurrence = "query answered"
	agreed              occurrence = "serving node agrees"
	expiryWaited        occurrence = "expiry waited after a leap"
	lossNamed           occurrence = "lost event's time named"
	wrongTimeNamed      occurrence = "wrongly timed event's time named"
	pastAnswered        occurrence = "question about the past answered rightly"
)

// flaws are put into the register on purpose, to show that the checks can fail.
type flaws struct {
	skipsSyncs    bool // the journal's syncs do nothing
	trustsClock   bool // retention goes by what the clock reads
	ignoresStream bool // a journal serves whatever the stream shows
	hidesLoss     bool // no restart follows a restoration
	hidesRefusals bool // a change that a node refuses counts as taken
}

// A world is all that outlives the register's process.
type world struct {
	seed uint64
	flaws
	policy   commands.Policy
	nodes    map[commands.Target]*node
	phones   []*phone
	stormy   atomic.Bool
	skew     atomic.Int64 // of the register's clock
	messages sync.WaitGroup

	// Only run's goroutine uses these.
	disk         *vfs.MemFS
	backup       *backup.Source
	copied       *diskCopy
	backupUsed   bool
	lossDeclared bool // and the restart that follows it is not yet done

	mu         sync.Mutex // guards the rest, and the nodes; never held over a call to the register
	serving    *life
	violations []violation
	tally      map[occurrence]int
	witness
}

func newWorld(seed uint64, f flaws) *world {
	w := &world{
		seed: seed, flaws: f, policy: commands.DefaultPolicy(), nodes: map[commands.Target]*node{},
		disk: vfs.NewCrashableMem(), tally: map[occurrence]int{}, witness: newWitness(),
	}
	dice := w.dice("policy")
	w.policy.Attempts, w.policy.RoamingHistory = 1+dice.IntN(4), dice.IntN(4)
	w.policy.Home = subscriber.Networks{"99901"}
	for _, d := range domains {
		for i := range nodesInDomain {
			t := target(d, i)
			w.nodes[t] = &node{Target: t, superCharged: i%2 == 0, visitors: map[subscriber.IMSI]*visitor{}, mishaps: map[subscriber.IMSI]mishap{}}
			if d == subscriber.EPS {
				placeMME(w.nodes[t], i)
			}
		}
		for i := range subscribers {
			w.phones = append(w.phones, &phone{world: w, imsi: imsiOf(i), at: w.nodes[target(d, 0)]})
		}
	}
	return w
}

func imsiOf(i int) subscriber.IMSI { return subscriber.IMSI(fmt.Sprintf("00101%010d", i)) }

// target gives each VLR's number to an SGSN too, as a combined node has it. A network
// has two nodes in each domain, and the first is the home network.
func target(d subscriber.Domain, i int) commands.Target {
	if d == subscriber.EPS {
		return commands.Target{Domain: d, Node: mmeHost(i)}
	}
	return commands.Target{Domain: d, Node: subscriber.Node(fmt.Sprintf("999%02d000010%d", i/2+1, i%2+1))}
}

// dice returns a generator for one purpose at this instant. Goroutines share
// none, so what they draw does not depend on which of them runs first.
func (w *world) dice(purpose ...any) *rand.Rand {
	h := fnv.New64a()
	fmt.Fprintln(h, time.Now().UnixNano(), purpose)
	return rand.New(rand.NewPCG(w.seed, h.Sum64()))
}

// upTo is drawn to the nanosecond, so that two sleepers seldom wake together.
func upTo(dice *rand.Rand, d time.Duration) time.Duration {
	return 1 + time.Duration(dice.Int64N(int64(d)))
}

func (w *world) locked(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
}

func (w *world) count(what occurrence) { w.locked(func() { w.tally[what]++ }) }

// run alternates storms with calms, at whose end the nodes must agree.
func (w *world) run() {
	dice := w.dice("faults")
	stopVLRs := w.startVLRs()
	l := w.start(dice)
	for range storms {
		if l != nil {
			l = w.storm(dice, l)
		}
		if l != nil {
			time.Sleep(timeToSettle)
			l.checkQuiet()
			l.checkTimes()
		}
	}
	if l != nil {
		l.die(powerLoss)
		l.bury()
	}
	time.Sleep(timeToSettle)
	stopVLRs()
	w.messages.Wait()
}

// storm returns the register that serves at its end, or nil if none would start.
func (w *world) storm(dice *rand.Rand, l *life) *life {
	w.stormy.Store(true)
	var actors sync.WaitGroup
	for _, p := range w.phones {
		actors.Go(p.roam)
	}
	for i := range subscribers {
		actors.Go(func() { w.administer(i) })
	}
	for i := 0; i < faultsInStorm && l != nil; i++ {
		w.tend(dice, l)
		l.strike(dice)
		time.Sleep(usualDelay + upTo(dice, 2*time.Second))
		switch roll := dice.IntN(10); {
		case roll < 2 && w.backup != nil:
			w.restore()
		case roll < 5:
			w.startOnWrongDisk(dice)
		case roll == 5:
			w.rebuild(dice)
		}
		if dice.IntN(6) == 0 {
			w.misset(dice)
		}
		l = w.start(dice)
	}
	time.Sleep(upTo(dice, betweenFaults))
	w.skew.Store(0)
	if l != nil {
		w.expect(l.register.CheckClock(l.ctx))
	}
	w.stormy.Store(false)
	actors.Wait()
	time.Sleep(timeToSettle)
	for _, p := range w.phones {
		actors.Go(p.settle)
	}
	actors.Wait()
	return l
}

// tend lets a register serve for a while, under a clock that is not to be trusted.
func (w *world) tend(dice *rand.Rand, l *life) {
	const steps = 4
	for range steps {
		time.Sleep(upTo(dice, betweenFaults/steps))
		switch dice.IntN(10) {
		case 0:
			w.misset(dice)
		case 1:
			w.skew.Store(0)
		case 5:
			w.copyDisk(l)
		case 6, 7:
			l.expire()
		case 2:
			w.backUp(l)
		case 3, 4:
			w.expect(l.dir.Snapshot(l.ctx, l.register))
		}
	}
}

func (w *world) now() time.Time { return time.Now().Add(time.Duration(w.skew.Load())) }

// A request names one copy of one message to the register. It goes in the origin
// of the command's events, by which they are found in the journal.
type request = events.TokenName
