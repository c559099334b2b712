package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

type visitCommands struct {
	Visitors visitorsCmd `cmd:"" help:"Update, show, detach and purge the visitors of a VLR."`
	Groups   groupsCmd   `cmd:"" help:"Set a subscriber's closed subscriber groups in a CSS."`
}

type visitorsCmd struct {
	Update updateVisitorCmd `cmd:"" help:"Give the VLR a location update, as an MSC would."`
	List   listVisitorsCmd  `cmd:"" help:"List the visitors, with their areas and states."`
	Detach detachVisitorCmd `cmd:"" help:"Mark a visitor as detached."`
	Purge  purgeVisitorCmd  `cmd:"" help:"Delete a visitor's record, or free the TMSI of one who is purged."`
}

// visitorTarget is what the commands on one visitor have in common.
type visitorTarget struct {
	IMSI imsiArg `arg:"" help:"The visitor."`
	connectFlags
}

func (t *visitorTarget) id() api.VisitorID { return api.VisitorID{IMSI: t.IMSI.imsi} }

type updateVisitorCmd struct {
	visitorTarget
	LAI  subscriber.LocationArea `arg:"" name:"lai" help:"The location area, such as 001-01-1."`
	Type events.UpdateType       `help:"${enum}." enum:"normal,periodic,attach" default:"normal"`
	IMEI subscriber.IMEI         `help:"The device." placeholder:"IMEI"`
	outputFlags
}

func (c *updateVisitorCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(vlr *api.Client) error {
		switch result, err := vlr.UpdateLocation(ctx, api.LocationUpdate{VisitorID: c.id(), Cell: api.Cell{LAI: c.LAI}, Type: c.Type, IMEI: c.IMEI}); {
		case err != nil:
			return err
		case result.Result == api.Rejected:
			return fmt.Errorf("rejected with cause %d: %s", result.Cause, result.Reason)
		case result.Result == api.IdentityRequest:
			return fmt.Errorf("the VLR asks for the device's %s: give --imei", result.Identity)
		case result.Result != api.Accepted:
			return fmt.Errorf("the VLR asks for authentication, which takes the SIM of %s", c.IMSI.imsi)
		default:
			return printOne(app.Stdout, c.Format, []column[api.UpdateResult]{
				{name: "imsi", cell: func(r api.UpdateResult) string { return string(r.IMSI) }},
				{name: "tmsi", cell: func(r api.UpdateResult) string { return string(r.TMSI) }},
			}, *result)
		}
	})
}

type listVisitorsCmd struct {
	outputFlags
	connectFlags
}

func (c *listVisitorsCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(vlr *api.Client) error {
		return printList(app.Stdout, c.Format, visitorColumns(), func(yield func(api.Subscriber, error) bool) {
			for s, err := range vlr.Subscribers(ctx, "") {
				if err == nil && s.Visitor == nil {
					err = errors.New("this register is no VLR, and has no visitors: see 'subscribers list'")
				}
				if !yield(s, err) {
					return
				}
			}
		})
	})
}

func visitorColumns() []column[api.Subscriber] {
	return []column[api.Subscriber]{
		{name: "imsi", cell: func(s api.Subscriber) string { return string(s.IMSI) }},
		{name: "msisdn", cell: func(s api.Subscriber) string { return string(s.MSISDN) }},
		{name: "lai", cell: func(s api.Subscriber) string { return string(s.LAI) }},
		{name: "tmsi", cell: func(s api.Subscriber) string { return string(s.TMSI) }},
		{name: "state", cell: func(s api.Subscriber) string { return visitorState(s.Visitor) }},
		{name: "confirmed", cell: func(s api.Subscriber) string {
			v := s.Visitor
			return strconv.FormatBool(v.ConfirmedByRadioContact && v.DataConfirmedByHLR && v.LocationConfirmedInHLR)
		}},
	}
}

func visitorDetails(timeCell timeFormat) []column[api.Subscriber] {
	return append(visitorColumns(), []column[api.Subscriber]{
		{name: "hlr", cell: func(s api.Subscriber) string { return string(s.Visitor.HLR) }},
		{name: "vlr", cell: func(s api.Subscriber) string { return string(s.CS.VLR) }},
		{name: "msc", cell: func(s api.Subscriber) string { return string(s.CS.MSC) }},
		{name: "sgsn", cell: func(s api.Subscriber) string { return string(s.Visitor.SGSN) }},
		{name: "since", cell: func(s api.Subscriber) string { return timeCell(s.CS.Since) }},
		{name: "due", cell: func(s api.Subscriber) string { return timeCell(s.Visitor.Due) }},
		{name: "imei", cell: func(s api.Subscriber) string { return string(s.IMEI) }},
		{name: "category", cell: func(s api.Subscriber) string { return string(s.Category) }},
		{name: "teleservices", cell: func(s api.Subscriber) string { return listCell(s.Teleservices) }},
		{name: "owed", cell: owedCell},
		{name: "version", cell: func(s api.Subscriber) string { return strconv.FormatUint(s.Version, 10) }},
	}...)
}

func visitorState(v *api.Visitor) string {
	switch {
	case v.Dormant:
		return "dormant"
	case v.Refused != "":
		return string(v.Refused)
	case v.Attached:
		return "attached"
	case !v.ConfirmedByRadioContact:
		return "unheard"
	}
	return "detached"
}

type detachVisitorCmd struct{ visitorTarget }

func (c *detachVisitorCmd) Run(ctx context.Context) error {
	return c.ask(func(vlr *api.Client) error { return vlr.Detach(ctx, api.Detach{VisitorID: c.id()}) })
}

type purgeVisitorCmd struct{ visitorTarget }

func (c *purgeVisitorCmd) Run(ctx context.Context) error {
	return c.ask(func(vlr *api.Client) error { return vlr.Purge(ctx, c.id()) })
}

type groupsCmd struct {
	IMSI imsiArg `arg:"" help:"The subscriber."`
	IDs  []int   `arg:"" name:"csg-id" help:"All its groups. 'subscribers delete' withdraws them."`
	connectFlags
}

func (c *groupsCmd) Run(ctx context.Context) error {
	groups := make([]subscriber.CSGMembership, len(c.IDs))
	for i, id := range c.IDs {
		groups[i].ID = id
	}
	return c.ask(func(css *api.Client) error { return css.PutGroups(ctx, c.IMSI.imsi, groups) })
}
