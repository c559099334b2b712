package vlr

import (
	"sync"
	"time"
)

// An expiringMap keeps things in memory for a while: at least for lifetime, unless
// limit newer ones arrive sooner, and at most for thrice as long. It so holds at
// most twice limit, and needs no timer.
type expiringMap[K comparable, V any] struct {
	limit    int
	lifetime time.Duration

	mu            sync.Mutex
	recent, older map[K]V
	rotated       time.Time
}

func (s *expiringMap[K, V]) put(now time.Time, key K, value V) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rotate(now)
	delete(s.older, key)
	s.recent[key] = value
}

func (s *expiringMap[K, V]) get(now time.Time, key K) (V, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.find(now, key)
}

// take removes what it returns, so that nothing is used twice.
func (s *expiringMap[K, V]) take(now time.Time, key K) (V, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	value, found := s.find(now, key)
	delete(s.recent, key)
	delete(s.older, key)
	return value, found
}

func (s *expiringMap[K, V]) find(now time.Time, key K) (V, bool) {
	s.rotate(now)
	value, found := s.recent[key]
	if !found {
		value, found = s.older[key]
	}
	return value, found
}

func (s *expiringMap[K, V]) rotate(now time.Time) {
	switch age := now.Sub(s.rotated); {
	case age.Abs() >= 2*s.lifetime: // the clock may have gone back
		s.recent, s.older, s.rotated = map[K]V{}, nil, now
	case age >= s.lifetime || len(s.recent) >= s.limit:
		s.recent, s.older, s.rotated = map[K]V{}, s.recent, now
	}
}

func (s *expiringMap[K, V]) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.recent)
	clear(s.older)
}
