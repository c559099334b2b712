package feed

import (
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// An authenticator admits clients to the embedded server.
type authenticator struct {
	admin events.TokenHash
	// opened is closed once the first tokens are known. Until then their
	// holders wait, since a client that is refused soon stops trying.
	opened chan struct{}

	mu        sync.Mutex
	server    *server.Server
	consumers *server.Account // nil until there has been a consumer token
	publisher *server.User    // of the consumers' stream
	secret    string          // the publisher's
	holders   map[events.TokenHash]*tokenHolder
}

// A tokenHolder is a named token that may connect.
type tokenHolder struct {
	token       projections.Token
	user        *server.User // without an account for an admin
	connections map[uint64]bool
}

func newAuthenticator(adminToken string) *authenticator {
	return &authenticator{admin: events.HashToken(adminToken), secret: rand.Text(), opened: make(chan struct{}), holders: map[events.TokenHash]*tokenHolder{}}
}

// Check implements [server.Authentication]. A client that it gives no user
// stays in the global account.
func (a *authenticator) Check(c server.ClientAuthentication) bool {
	hash := events.HashToken(c.GetOpts().Token)
	switch hash {
	case a.admin:
		return true
	case events.HashToken(a.secret):
		c.RegisterUser(a.publisher)
		return true
	}
	<-a.opened
	a.mu.Lock()
	defer a.mu.Unlock()
	holder := a.holders[hash]
	if holder == nil || holder.token.Expired(time.Now()) {
		return false
	}
	maps.DeleteFunc(holder.connections, func(id uint64, _ bool) bool { return a.server.GetClient(id) == nil })
	holder.connections[c.GetID()] = true
	c.RegisterUser(holder.user)
	return true
}

// Admit replaces the named tokens that the embedded server takes, and
// disconnects the holders of those that are gone. Admins get the whole stream,
// and consumers one of their own, which is fed from the first such token
// on. Other roles get nothing.
func (f *Feed) Admit(tokens projections.Tokens) error {
	if !f.ownsServer() {
		return nil
	}
	f.embedded.mu.Lock()
	defer f.embedded.mu.Unlock()
	f.embedded.tokens = maps.Clone(tokens)
	return f.admitTokens()
}

func (f *Feed) admitTokens() error {
	auth, tokens := f.embedded.auth, f.embedded.tokens
	auth.disconnectRevoked(tokens)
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
	return auth.admit(tokens, f.cfg.Register)
}

func (a *authenticator) disconnectRevoked(kept projections.Tokens) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for hash, holder := range a.holders {
		if _, ok := kept[hash]; ok {
			continue
		}
		delete(a.holders, hash)
		for id := range holder.connections {
			_ = a.server.DisconnectClientByID(id) // it fails only if the client has gone
		}
	}
}

func (a *authenticator) admit(tokens projections.Tokens, register string) (err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for hash, token := range tokens {
		if a.holders[hash] != nil || token.Role != events.Admin && token.Role != events.Consumer {
			continue
		}
		holder := &tokenHolder{token: token, user: new(server.User), connections: map[uint64]bool{}}
		if token.Role == events.Consumer {
			if holder.user, err = consumerUser(a.server, a.consumers, register, token.Name); err != nil {
				return fmt.Errorf("admit token %s: %w", token.Name, err)
			}
		}
		holder.user.ConnectionDeadline = token.Expires
		a.holders[hash] = holder
	}
	return nil
}

// feedConsumers starts the second publisher. It and its stream outlast the
// tokens, so that durable consumers keep their places while one is replaced.
func (f *Feed) feedConsumers() (err error) {
	if f.consumers.Load() != nil {
		return nil
	}
	a := f.embedded.auth
	if a.publisher == nil {
		if a.consumers, err = openConsumersAccount(a.server, f.cfg.Register); err != nil {
			return err
		}
		a.publisher = &server.User{Account: a.consumers}
	}
	cfg := f.cfg
	cfg.Journal.forConsumers, cfg.Token, cfg.Log = true, a.secret, cfg.Log.With("account", consumersAccount)
	cfg.Check = nil
	second := newFeed(cfg)
	second.embedded, second.url = f.embedded, f.url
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
