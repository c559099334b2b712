package ctrlhlr

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	errBadIMSI     refusal = "Invalid IMSI value."
	errBadSelector refusal = "Invalid value part of 'by-xxx-value' selector."
)

var origin = events.Origin{Interface: events.CTRL}

// idMark and an IMSI make the id of a subscriber, which in osmo-hlr is the number of a row.
// The mark keeps the IMSI's leading zeros, and no id of an earlier database can pass for one.
const idMark = "1"

func (s *Server) create(ctx context.Context, text string) (string, error) {
	imsi, err := subscriber.ParseIMSI(text)
	if err != nil {
		return "", errBadIMSI
	}
	_, err = s.Register.Provision(ctx, origin, commands.Provision{IMSI: imsi, OnlyNew: true})
	if errors.Is(err, commands.ErrSubscriberExists) {
		return "", refusal("Subscriber already exists.")
	}
	return idMark + text, err
}

func (s *Server) withdraw(ctx context.Context, text string) (string, error) {
	imsi, err := subscriber.ParseIMSI(text)
	if err != nil {
		return "", errBadIMSI
	}
	if err = s.Register.Withdraw(ctx, origin, imsi); errors.Is(err, commands.ErrUnknownSubscriber) {
		return "", refusal("Subscriber doesn't exist.")
	}
	return idMark + text, err
}

// performOn reads or changes one variable of a subscriber.
func (s *Server) performOn(ctx context.Context, c command, selector, name string) (string, error) {
	v, known := variables[name]
	switch {
	case !known:
		return "", errNotFound
	case c.verb == "GET":
		return s.read(ctx, selector, name)
	case v.set == nil:
		return "", errReadOnly
	}
	change, wrong := v.set(c.value)
	if errors.Is(wrong, errUnverified) {
		return "", wrong
	}
	sub, err := s.find(ctx, selector)
	switch {
	case err != nil:
		return "", err
	case wrong != nil:
		return "", wrong
	}
	change.IMSI = sub.IMSI
	err = s.Register.Amend(ctx, origin, change)
	if _, taken := errors.AsType[*commands.NumberTakenError](err); taken {
		return "", refusal("Update MSISDN failed")
	}
	return "OK", err
}

// read gives no answer that the access log lacks.
func (s *Server) read(ctx context.Context, selector, name string) (string, error) {
	sub, err := s.find(ctx, selector)
	if err != nil {
		return "", err
	}
	kind, value, _ := strings.Cut(strings.TrimPrefix(selector, "by-"), "-")
	if kind == "id" {
		kind, value = "imsi", string(sub.IMSI)
	}
	access := events.Accessed{Route: "ctrl-" + name, Query: url.Values{kind: {value}}.Encode(), Subscribers: []subscriber.IMSI{sub.IMSI}}
	if err := s.Register.RecordAccess(ctx, origin, access); err != nil {
		return "", fmt.Errorf("the access log cannot be written: %w", err)
	}
	return variables[name].get(sub), nil
}

// find returns the subscription that by-imsi-N, by-msisdn-N or by-id-N selects.
func (s *Server) find(ctx context.Context, selector string) (sub *projections.Subscriber, err error) {
	kind, value, whole := strings.Cut(strings.TrimPrefix(selector, "by-"), "-")
	switch {
	case !whole || kind != "imsi" && kind != "msisdn" && kind != "id":
		return nil, refusal("Not a known subscriber 'by-xxx-' selector.")
	case kind == "msisdn":
		msisdn, bad := subscriber.ParseNumber(value)
		if bad != nil {
			return nil, errBadSelector
		}
		sub, err = s.Queries.SubscriberByMSISDN(ctx, msisdn)
	case kind == "id":
		if _, bad := strconv.ParseInt(value, 10, 64); bad != nil {
			return nil, errBadSelector
		}
		imsi, bad := subscriber.ParseIMSI(strings.TrimPrefix(value, idMark))
		if bad != nil || !strings.HasPrefix(value, idMark) {
			return nil, errNoSubscriber
		}
		sub, err = s.Queries.Subscriber(ctx, imsi)
	default:
		imsi, bad := subscriber.ParseIMSI(value)
		if bad != nil {
			return nil, errBadSelector
		}
		sub, err = s.Queries.Subscriber(ctx, imsi)
	}
	if err == nil && !sub.Subscribed() {
		return nil, errNoSubscriber
	}
	return sub, err
}
