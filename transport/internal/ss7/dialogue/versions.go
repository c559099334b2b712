package dialogue

import (
	"sync"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// maxPeerVersions bounds the version table. When it is full an arbitrary entry
// makes room, which costs its peer one more fallback.
const maxPeerVersions = 1 << 14

type peerContext struct {
	peer    sccp.Address
	context gsmmap.ContextName
}

type peerVersion struct {
	version gsmmap.Version
	expires time.Time
}

// peerVersions is the version look-up table (5.2.2.2). It holds only peers that
// have accepted a lower version than our highest. Use does not prolong an
// entry, or the upgrade of a busy peer would never be noticed.
type peerVersions struct {
	lifetime time.Duration

	mu      sync.Mutex
	entries map[peerContext]peerVersion
}

func (t *peerVersions) lookup(key peerContext, highest gsmmap.Version) gsmmap.Version {
	t.mu.Lock()
	defer t.mu.Unlock()
	if entry, ok := t.entries[key]; ok && time.Now().Before(entry.expires) {
		return min(entry.version, highest)
	}
	return highest
}

func (t *peerVersions) remember(key peerContext, version gsmmap.Version) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for other := range t.entries {
		if len(t.entries) < maxPeerVersions {
			break
		}
		delete(t.entries, other)
	}
	t.entries[key] = peerVersion{version, time.Now().Add(t.lifetime)}
}

func (t *peerVersions) forget(key peerContext) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.entries, key)
}
