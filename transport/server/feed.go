package server

import (
	"context"
	"crypto/tls"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/transport/internal/nats/feed"
)

// natsFolder holds the embedded server's files.
const natsFolder = "nats"

// startStream comes before the register, and so may read the views unguarded.
func (s *Server) startStream() error {
	c := &s.config
	secure, err := c.streamTLS()
	if err != nil {
		return err
	}
	s.feed, err = feed.Start(feed.Config{
		Register: c.Register, Journal: s.dir.Journal,
		Listen: c.NATS, StoreDir: filepath.Join(c.Data, natsFolder), Token: s.token, Tokens: s.firstTokens(),
		URL: c.NATSURL, CredsFile: c.NATSCreds, TLS: secure,
		MaxBytes: c.StreamMaxBytes, MaxAge: c.StreamMaxAge,
		Replicas: c.Replication.Replicas, Active: s.publishing.Load,
		Check: s.checkFitness, Log: c.Log,
	})
	if err != nil {
		return err
	}
	s.onCloseWithin(s.feed.Close)
	s.endpoints.NATS, s.endpoints.ExternalNATS = s.feed.URL(), c.NATSURL != ""
	if c.NATSURL == "" {
		s.warnOfClearText("NATS", c.NATS)
	}
	return s.metrics.Register(s.feed)
}

// firstTokens leaves out those whose revocation is yet to be carried over.
func (s *Server) firstTokens() projections.Tokens {
	tokens := maps.Clone(s.dir.Views.Registry().Tokens)
	if loss := s.dir.Journal.Identity().Loss; loss != nil && loss.Carried != nil {
		maps.DeleteFunc(tokens, func(_ events.TokenHash, t projections.Token) bool {
			return slices.Contains(loss.Carried.Revoked, t.Name)
		})
	}
	return tokens
}

func (c *Config) streamTLS() (*tls.Config, error) {
	switch t := c.TLS; {
	case c.NATSURL != "":
		return t.dialling(c.Log)
	case t.NATSCA+t.NATSCert+t.NATSKey != "":
		return nil, t.refuseForEmbeddedNATS()
	default:
		return t.listening(c.Log)
	}
}

// tokensToStream returns the function that tells NATS of a change of tokens.
func (s *Server) tokensToStream() func() {
	var inTurn sync.Mutex // so that older tokens never replace newer ones
	return func() {
		inTurn.Lock()
		defer inTurn.Unlock()
		var tokens projections.Tokens
		err := s.queries.Admission(context.Background(), func(now projections.Tokens) { tokens = maps.Clone(now) })
		if err == nil {
			err = s.feed.Admit(tokens)
		}
		if err != nil {
			s.config.Log.Error("NATS does not admit every token", "error", err)
		}
	}
}
