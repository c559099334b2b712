package diameter

import "sync"

// A generation of answers is full at either bound. Two are kept.
const maxKeptAnswers, maxKeptOctets = 16384, 8 << 20

// A requestKey is the same in a request and in its duplicates (5.5.4).
type requestKey struct {
	session  uint64 // a hash of Origin-Host, User-Name and Session-Id
	endToEnd uint32
	command  Command
}

// recentAnswers lets a duplicate get the answer of its original without being served
// again: an update that was repeated late would take a subscriber back to the node that it
// has left. It holds no pointers, so the collector has nothing to follow.
type recentAnswers struct {
	mu                sync.Mutex
	current, previous generation
}

type generation struct {
	answers map[requestKey]keptAnswer
	avps    []byte
}

type keptAnswer struct {
	result     Result
	start, end uint32 // in the generation's avps
	repeated   bool   // its request had the T bit
}

// find appends an answer's AVPs to dst. Of two duplicates one has the T bit, and either
// may arrive first.
func (r *recentAnswers) find(key requestKey, repeated bool, dst []byte) ([]byte, Result, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, g := range [...]*generation{&r.current, &r.previous} {
		if a, ok := g.answers[key]; ok && (repeated || a.repeated) {
			return append(dst, g.avps[a.start:a.end]...), a.result, true
		}
	}
	return dst, 0, false
}

func (r *recentAnswers) keep(key requestKey, repeated bool, avps []byte, result Result) {
	r.mu.Lock()
	defer r.mu.Unlock()
	g := &r.current
	if len(g.answers) == maxKeptAnswers || len(g.avps)+len(avps) > maxKeptOctets {
		r.current, r.previous = r.previous, r.current
		clear(g.answers)
		g.avps = g.avps[:0]
	}
	if g.answers == nil {
		g.answers = map[requestKey]keptAnswer{}
	}
	g.answers[key] = keptAnswer{result, uint32(len(g.avps)), uint32(len(g.avps) + len(avps)), repeated}
	g.avps = append(g.avps, avps...)
}
