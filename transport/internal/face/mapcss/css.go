// Package mapcss is the face on MAP of a CSG Subscriber Server: it turns operations
// into commands, and pending operations into operations. It decides nothing. Its tests
// are with those of mapvlr, since they need a VLR.
package mapcss

import (
	"cmp"
	"context"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/css"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/nodeerr"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// A CSS serves Update VCSG Location, and is a [commands.OperationSender].
type CSS struct {
	mapnode.Node
	register *css.Register
}

// New has the provider serve a CSS's operation.
func New(config mapnode.Config, register *css.Register) *CSS {
	s := &CSS{mapnode.Node{Config: config, Subsystem: sccp.CSS, Layer: "css"}, register}
	dialogue.Handle(s.Provider, gsmmap.VCSGLocationUpdate, mapnode.From(gsmmap.V3), gsmmap.UpdateVCSGLocation, s.updateLocation)
	return s
}

func locationOf(arg *gsmmap.UpdateVCSGLocationArg) (c css.Location, err error) {
	number := cmp.Or(arg.VLRNumber, arg.SGSNNumber)
	if c.Domain = subscriber.CS; number != arg.VLRNumber {
		c.Domain = subscriber.PS
	}
	if c.IMSI, err = mapnode.IMSIOf(arg.IMSI); err == nil {
		c.Node, err = mapnode.NodeOf("VLR or SGSN number", number)
	}
	return c, err
}

func (s *CSS) updateLocation(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.UpdateVCSGLocationArg) (*gsmmap.UpdateVCSGLocationRes, error) {
	var groups []subscriber.CSGMembership
	c, err := locationOf(arg)
	if err == nil {
		s.Endpoint.NoteHeard(string(c.Node), d.Route()) // we will address it by its number
		groups, err = s.register.UpdateLocation(ctx, mapnode.OriginOf(d), c)
	}
	if err == nil {
		err = nodeerr.Of(insertGroups(ctx, d, "", groups))
	}
	return &gsmmap.UpdateVCSGLocationRes{TemporaryEmptySubscriptionDataIndicator: len(groups) == 0}, s.Answer(d, err, gsmmap.UnknownSubscriber)
}

// insertGroups sends as many groups in each operation as fit one UDT. The first
// replaces what the node has, and the others add to it (TS 29.002, 8.8.1.3).
func insertGroups(ctx context.Context, d *dialogue.Dialogue, imsi subscriber.IMSI, groups []subscriber.CSGMembership) error {
	var rest []gsmmap.CSGSubscriptionData
	for _, group := range groups {
		rest = append(rest, visitdata.CSGData(group))
	}
	part := func(n int) *gsmmap.InsertSubscriberDataArg {
		return &gsmmap.InsertSubscriberDataArg{IMSI: gsmmap.IMSI(imsi), VPLMNCSGSubscriptionDataList: rest[:n]}
	}
	fits := func(n int) bool {
		octets, err := gsmmap.InsertSubscriberData.AppendArg(nil, d.Version(), part(n))
		return err == nil && len(octets) <= d.Room()
	}
	for len(rest) > 0 {
		n := 1
		for n < len(rest) && fits(n+1) {
			n++
		}
		if _, err := dialogue.Call(ctx, d, gsmmap.InsertSubscriberData, part(n)); err != nil {
			return err
		}
		rest = rest[n:]
	}
	return nil
}

// Deliver implements [commands.OperationSender].
func (s *CSS) Deliver(ctx context.Context, d commands.Delivery) (r commands.Receipt, err error) {
	r.Origin = events.Origin{Interface: events.MAP, Title: d.Node}
	switch d.Operation {
	case events.CancelLocation:
		arg := &gsmmap.CancelVCSGLocationArg{Identity: gsmmap.Identity{IMSI: gsmmap.IMSI(d.IMSI)}}
		_, err = dialogue.Request(ctx, s.Provider, s.towards(gsmmap.VCSGLocationCancel, d), gsmmap.CancelVCSGLocation, arg)
	case events.Reset:
		arg := &gsmmap.ResetArg{SendingNodenumber: gsmmap.SendingNodeNumber{CSSNumber: s.Address()}}
		err = dialogue.Announce(ctx, s.Provider, s.towards(gsmmap.ResetContext, d), gsmmap.Reset, arg)
	default:
		if err = s.push(ctx, d); nodeerr.Is(err, gsmmap.UnidentifiedSubscriber) {
			gone := css.Location{IMSI: d.IMSI, Domain: d.Domain, Node: d.Node}
			err = s.register.Deregister(ctx, r.Origin, gone) // which ends the operation
		}
	}
	return r, nodeerr.Of(err)
}

func (s *CSS) towards(name gsmmap.ContextName, d commands.Delivery) dialogue.Open {
	return mapnode.Guarded(s.Open(name, mapnode.ServingNode(d.Domain, d.Node)), d)
}

// push is Insert_VCSG_Subs_Data_CSS outside an update (TS 23.012, 4.1.4.2).
func (s *CSS) push(ctx context.Context, d commands.Delivery) error {
	changed, ok := d.Event.Data.(*events.SubscriptionChanged)
	if !ok {
		return fmt.Errorf("a CSS has no operation %s", d.Operation)
	}
	open := s.towards(gsmmap.SubscriberDataMngt, d)
	if len(changed.Profile.CSGs) == 0 {
		arg := &gsmmap.DeleteSubscriberDataArg{IMSI: gsmmap.IMSI(d.IMSI), VPLMNCSGSubscriptionDeleted: true}
		_, err := dialogue.Request(ctx, s.Provider, open, gsmmap.DeleteSubscriberData, arg)
		return err
	}
	return dialogue.Converse(ctx, s.Provider, open, gsmmap.InsertSubscriberData, func(talk *dialogue.Dialogue) error {
		return insertGroups(ctx, talk, d.IMSI, changed.Profile.CSGs)
	})
}
