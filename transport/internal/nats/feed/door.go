package feed

import (
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"sync"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// A door admits clients to the embedded server.
type door struct {
	admin events.TokenHash
	// opened is closed once the first tokens are known. Until then their
	// holders wait, since a client that is refused soon stops trying.
	opened chan struct{}

	mu        sync.Mutex
	server    *server.Server
	consumers *server.Account // nil until there has been a consumer token
	publisher *server.User    // of the consumers' stream
	secret    string          // the publisher's
	guests    map[events.TokenHash]*guest
}

// A guest is a named token that may connect.
type guest struct {
	user        *server.User // nil for an admin
	connections map[uint64]bool
}

func newDoor(adminToken string) *door {
	return &door{admin: events.HashToken(adminToken), secret: rand.Text(), opened: make(chan struct{}), guests: map[events.TokenHash]*guest{}}
}

// Check implements [server.Authentication]. A client that it gives no user
// stays in the global account.
func (d *door) Check(c server.ClientAuthentication) bool {
	hash := events.HashToken(c.GetOpts().Token)
	switch hash {
	case d.admin:
		return true
	case events.HashToken(d.secret):
		c.RegisterUser(d.publisher)
		return true
	}
	<-d.opened
	d.mu.Lock()
	defer d.mu.Unlock()
	g := d.guests[hash]
	if g == nil {
		return false
	}
	maps.DeleteFunc(g.connections, func(id uint64, _ bool) bool { return d.server.GetClient(id) == nil })
	g.connections[c.GetID()] = true
	if g.user != nil {
		c.RegisterUser(g.user)
	}
	return true
}

// Admit replaces the named tokens that the embedded server takes, and
// disconnects the holders of those that are gone. Admins get the whole stream,
// and consumers one of their own, which is fed from the first such token
// on. Other roles get nothing. Calls must not overlap.
func (f *Feed) Admit(tokens projections.Tokens) error {
	if f.door == nil {
		return nil
	}
	f.door.expel(tokens)
	// A stream that has outlasted its tokens must still follow the horizon.
	_, absent := os.Stat(filepath.Join(f.cfg.StoreDir, server.JetStreamStoreDir, consumersAccount))
	wanted := absent == nil
	for _, token := range tokens {
		wanted = wanted || token.Role == events.Consumer
	}
	if wanted {
		if err := f.feedConsumers(); err != nil {
			return fmt.Errorf("the consumers' stream: %w", err)
		}
	}
	return f.door.invite(tokens, f.cfg.Register)
}

func (d *door) expel(kept projections.Tokens) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for hash, g := range d.guests {
		if _, ok := kept[hash]; ok {
			continue
		}
		delete(d.guests, hash)
		for id := range g.connections {
			_ = d.server.DisconnectClientByID(id) // it fails only if the client has gone
		}
	}
}

func (d *door) invite(tokens projections.Tokens, register string) (err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for hash, token := range tokens {
		if d.guests[hash] != nil || token.Role != events.Admin && token.Role != events.Consumer {
			continue
		}
		g := &guest{connections: map[uint64]bool{}}
		if token.Role == events.Consumer {
			if g.user, err = consumerUser(d.server, d.consumers, register, token.Name); err != nil {
				return fmt.Errorf("admit token %s: %w", token.Name, err)
			}
		}
		d.guests[hash] = g
	}
	return nil
}

// feedConsumers starts the second publisher. It and its stream outlast the
// tokens, so that durable consumers keep their places while one is replaced.
func (f *Feed) feedConsumers() (err error) {
	if f.consumers.Load() != nil {
		return nil
	}
	d := f.door
	if d.publisher == nil {
		if d.consumers, err = openConsumersAccount(f.server, f.cfg.Register); err != nil {
			return err
		}
		d.publisher = &server.User{Account: d.consumers}
	}
	cfg := f.cfg
	cfg.Journal.forConsumers, cfg.Token, cfg.Log = true, d.secret, cfg.Log.With("account", consumersAccount)
	second := newFeed(cfg)
	second.server, second.url = f.server, f.url
	if err := second.connect(); err != nil {
		return err
	}
	second.start()
	f.consumers.Store(second)
	return nil
}

func (f *Feed) closeConsumers(ctx context.Context) {
	if second := f.consumers.Swap(nil); second != nil {
		second.Close(ctx)
	}
}
