package httpapi

import (
	"context"
	"errors"
	"time"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// A consoleOperation lacks an IMSI if it is a Reset, and Since if the event that
// gave rise to it has expired.
type consoleOperation struct {
	IMSI subscriber.IMSI `json:"imsi,omitempty"`
	api.Errand
	Since time.Time `json:"since,omitzero"`
}

type consolePending struct {
	Pending []consoleOperation `json:"pending"`
	api.Page
}

// consolePending counts subscribers against the limit, not operations. The first
// page begins with up to that many Resets.
func (s *server) consolePending(ctx context.Context, in *PageParams) (*answer[consolePending], error) {
	const pages list = "pending"
	after, err := pages.position(in.Cursor)
	if err != nil {
		return nil, err
	}
	page, err := s.Queries.Owed(ctx, subscriber.IMSI(after), in.limit())
	if err != nil {
		return nil, s.failure(err)
	}
	found := consolePending{Pending: []consoleOperation{}, Page: pages.page(string(page.Next))}
	var told []subscriber.IMSI
	for _, pending := range page.Items {
		if pending.IMSI != "" {
			told = append(told, pending.IMSI)
		}
		if found.Pending, err = s.appendOperations(found.Pending, pending); err != nil {
			return nil, s.failure(err)
		}
	}
	return recordAndAnswer(ctx, s, found, told...)
}

func (s *server) appendOperations(operations []consoleOperation, pending projections.PendingBySubscriber) ([]consoleOperation, error) {
	for _, e := range pending.Errands {
		cause, err := s.Directory.Journal.Header(e.Seq)
		if err != nil && !errors.Is(err, journal.ErrExpired) {
			return nil, err
		}
		operation := api.Errand{Operation: e.Operation, Domain: e.Domain, Node: e.Node, Cancel: e.Cancel, Seq: e.Seq}
		operations = append(operations, consoleOperation{pending.IMSI, operation, cause.At()})
	}
	return operations, nil
}
