package commands

import (
	"sync"
	"time"
)

// A shelf keeps things in memory for a while: at least for lifetime, unless
// limit newer ones arrive sooner, and at most for thrice as long. It so holds at
// most twice limit, and needs no timer.
type shelf[K comparable, V any] struct {
	limit    int
	lifetime time.Duration

	mu            sync.Mutex
	recent, older map[K]V
	turned        time.Time
}

func (s *shelf[K, V]) put(now time.Time, key K, value V) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.turn(now)
	delete(s.older, key)
	s.recent[key] = value
}

// take removes what it returns, so that nothing is used twice.
func (s *shelf[K, V]) take(now time.Time, key K) (V, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.turn(now)
	value, found := s.recent[key]
	if !found {
		value, found = s.older[key]
	}
	delete(s.recent, key)
	delete(s.older, key)
	return value, found
}

func (s *shelf[K, V]) turn(now time.Time) {
	switch age := now.Sub(s.turned); {
	case age >= 2*s.lifetime:
		s.recent, s.older, s.turned = map[K]V{}, nil, now
	case age >= s.lifetime || len(s.recent) >= s.limit:
		s.recent, s.older, s.turned = map[K]V{}, s.recent, now
	}
}
