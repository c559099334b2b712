package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/summary"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

type subscribersCmd struct {
	Add    addSubscriberCmd     `cmd:"" help:"Grant a subscription to an IMSI that has none, or to a range."`
	Set    setSubscriberCmd     `cmd:"" help:"Change part of a subscription, or of each in a range."`
	Show   showSubscriberCmd    `cmd:"" help:"Show a subscriber, now or at a time."`
	List   listSubscribersCmd   `cmd:"" help:"List every subscriber, or a range."`
	Delete deleteSubscriberCmd  `cmd:"" help:"Withdraw a subscription, or each in a range. Its history stays."`
	Import importSubscribersCmd `cmd:"" help:"Create and change subscribers from a SIM file or an export."`
	Export exportSubscribersCmd `cmd:"" help:"Write subscriptions, without keys, in a form that imports again."`
}

type showSubscriberCmd struct {
	subjectArgs
	At instant `help:"As it was at this time. Without a zone, that of --tz." placeholder:"TIME"`
	outputFlags
	connectFlags
}

func (c *showSubscriberCmd) Run(ctx context.Context, app *kong.Context) error {
	subject, err := c.subject()
	if err != nil {
		return err
	}
	return c.ask(func(register *api.Client) error {
		defer secondCheck{subject: subject, typed: c.At.typedTime, time: c.At.time}.note(ctx, app.Stderr, register, c.TZ)
		sub, err := c.find(ctx, register, subject)
		if err != nil {
			return err
		}
		columns := subscriberDetails(c.TZ.cells(c.Format))
		if sub.Visitor != nil {
			columns = visitorDetails(c.TZ.cells(c.Format))
		}
		return printOne(app.Stdout, c.Format, append(columns, annotations(sub, c.TZ.cells(c.Format))...), *sub)
	})
}

func (c *showSubscriberCmd) find(ctx context.Context, register *api.Client, subject api.Subject) (*api.Subscriber, error) {
	if subject.IMSI != "" {
		return register.Subscriber(ctx, subject.IMSI, c.At.time)
	}
	var found api.Subscriber
	var holders []subscriber.IMSI
	for holder, err := range register.Holders(ctx, subject, c.At.time) {
		if err != nil {
			return nil, err
		}
		found, holders = holder, append(holders, holder.IMSI)
	}
	held := cmp.Or(when(c.ICCID != "", "the SIM card "+string(c.ICCID)), when(c.IMEI != "", "the device "+string(c.IMEI)), "the number "+string(c.MSISDN))
	switch {
	case len(holders) > 1:
		return nil, fmt.Errorf("several subscribers go with %s: give one of %s", held, listCell(holders))
	case len(holders) == 1:
		return &found, nil
	case c.At.time.IsZero():
		return nil, fmt.Errorf("no subscriber has %s", held)
	}
	return nil, fmt.Errorf("no subscriber had %s at %s", held, c.TZ.text(c.At.time))
}

type listSubscribersCmd struct {
	selectionArgs
	outputFlags
	connectFlags
}

func (c *listSubscribersCmd) Run(ctx context.Context, app *kong.Context) error {
	imsis, err := c.IMSI.counted(c.Count)
	if err != nil {
		return err
	}
	return c.ask(func(register *api.Client) error {
		return printList(app.Stdout, c.Format, subscriberColumns(), register.SubscribersIn(ctx, imsis))
	})
}

type deleteSubscriberCmd struct{ rangeArgs }

func (c *deleteSubscriberCmd) Run(ctx context.Context, app *kong.Context) error {
	if !c.single() {
		return c.apply(ctx, app, api.Withdraw, api.Change{})
	}
	type withdrawal struct {
		IMSI subscriber.IMSI `json:"withdrawn"`
	}
	return c.ask(func(register *api.Client) error {
		if err := register.Delete(ctx, c.IMSI.First); err != nil {
			return err
		}
		columns := []column[withdrawal]{{name: "withdrawn", cell: func(w withdrawal) string { return string(w.IMSI) }}}
		return printOne(app.Stdout, c.Format, columns, withdrawal{c.IMSI.First})
	})
}

func subscriberColumns() []column[api.Subscriber] {
	return []column[api.Subscriber]{
		{name: "imsi", cell: func(s api.Subscriber) string { return string(s.IMSI) }},
		{name: "msisdn", cell: func(s api.Subscriber) string { return string(s.MSISDN) }},
		{name: "has_keys", cell: func(s api.Subscriber) string { return strconv.FormatBool(s.HasKeys) }},
		{name: "vlr", cell: func(s api.Subscriber) string { return string(s.CS.VLR) }},
		{name: "cs_state", cell: func(s api.Subscriber) string { return presenceCell(s.CS.VLR, s.CS.Presence) }},
		{name: "sgsn", cell: func(s api.Subscriber) string { return string(s.PS.SGSN) }},
		{name: "ps_state", cell: func(s api.Subscriber) string { return presenceCell(s.PS.SGSN, s.PS.Presence) }},
		{name: "mme", cell: func(s api.Subscriber) string { return string(s.EPS.MME) }},
		{name: "eps_state", cell: func(s api.Subscriber) string { return presenceCell(s.EPS.MME, s.EPS.Presence) }},
	}
}

func subscriberDetails(timeCell timeFormat) []column[api.Subscriber] {
	return append(subscriberColumns(), []column[api.Subscriber]{
		{name: "msc", cell: func(s api.Subscriber) string { return string(s.CS.MSC) }},
		{name: "cs_since", cell: func(s api.Subscriber) string { return timeCell(s.CS.Since) }},
		{name: "ps_since", cell: func(s api.Subscriber) string { return timeCell(s.PS.Since) }},
		{name: "eps_since", cell: func(s api.Subscriber) string { return timeCell(s.EPS.Since) }},
		{name: "mme_realm", cell: func(s api.Subscriber) string { return string(s.EPS.Realm) }},
		{name: "visited_plmn", cell: func(s api.Subscriber) string { return string(s.EPS.PLMN) }},
		{name: "imei", cell: func(s api.Subscriber) string { return string(s.IMEI) }},
		{name: "profile", cell: func(s api.Subscriber) string { return string(s.Shared) }},
		{name: "own", cell: func(s api.Subscriber) string { return when(knowsProfile(s), listCell(s.OwnFields())) }},
		{name: "category", cell: func(s api.Subscriber) string { return string(s.Category) }},
		{name: "status", cell: func(s api.Subscriber) string { return string(s.Status) }},
		{name: "teleservices", cell: func(s api.Subscriber) string { return listCell(s.Teleservices) }},
		{name: "network_access_mode", cell: func(s api.Subscriber) string { return string(s.NetworkAccessMode) }},
		{name: "apns", cell: apnsCell},
		{name: "ambr", cell: func(s api.Subscriber) string { return ambrCell(s.AMBR) }},
		{name: "roaming", cell: roamingCell},
		{name: "roaming_history", cell: func(s api.Subscriber) string { return listCell(s.RoamingHistory) }},
		{name: "owed", cell: owedCell},
		{name: "iccid", cell: func(s api.Subscriber) string { return string(s.ICCID) }},
		{name: "algorithm", cell: algorithmCell},
		{name: "version", cell: func(s api.Subscriber) string { return strconv.FormatUint(s.Version, 10) }},
	}...)
}

func algorithmCell(s api.Subscriber) string {
	a := cmp.Or(s.Authentication, new(api.Authentication))
	return string(a.Algorithm) + when(a.Algorithm2G != "", ", and "+string(a.Algorithm2G)+" for 2G")
}

func presenceCell(node subscriber.Node, p api.Presence) string {
	switch {
	case p.Purged:
		return "purged"
	case p.DownloadFailed:
		return "download_failed"
	}
	return cmp.Or(string(p.Restriction), when(node != "", "serving"))
}

func apnsCell(s api.Subscriber) string {
	var apns []string
	for _, apn := range s.APNs {
		apns = append(apns, fmt.Sprintf("%s:%s", apn.Name, apn.Type)+bearerCell(&apn))
	}
	return listCell(apns)
}

// bearerCell shows what an APN states beyond its name and type, if anything.
func bearerCell(apn *subscriber.APN) string {
	stated := []string{when(apn.Default, "default"), string(apn.IPv4), string(apn.IPv6), when(apn.QCI != 0, fmt.Sprint("qci=", apn.QCI)), ambrCell(apn.AMBR)}
	if apn.ARP != nil {
		stated = append(stated, fmt.Sprint("arp=", apn.ARP.Priority))
	}
	stated = slices.DeleteFunc(stated, func(s string) bool { return s == "" })
	return when(len(stated) > 0, "("+strings.Join(stated, ",")+")")
}

// knowsProfile is false for a monitor's subscriber, whose profile is empty.
func knowsProfile(s api.Subscriber) bool { return s.Category != "" }

func roamingCell(s api.Subscriber) string {
	switch r := s.Roaming; {
	case !knowsProfile(s):
		return ""
	case r == nil:
		return "allowed"
	case r.Barred:
		return "barred"
	default:
		return "allowed" + when(len(r.Allowed) > 0, " in "+listCell(r.Allowed)) + when(len(r.Denied) > 0, " except "+listCell(r.Denied))
	}
}

func owedCell(s api.Subscriber) string {
	var owed []string
	for _, e := range s.Owed {
		owed = append(owed, fmt.Sprintf("%s to %s", e.Operation, summary.Node(e.Domain, e.Node)))
	}
	return strings.Join(owed, ", ")
}
