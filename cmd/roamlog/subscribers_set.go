package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/internal/textfile"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// subscriptionFlags are what add and set have in common.
type subscriptionFlags struct {
	MSISDN      *subscriber.Number           `help:"Telephone number, with its country code; for a range, the first. Empty: none." placeholder:"NUMBER"`
	Profile     *subscriber.ProfileName      `help:"The shared profile to follow. Empty: none." placeholder:"NAME"`
	ICCID       *subscriber.ICCID            `help:"The number on the SIM card. Empty: none." placeholder:"ICCID"`
	K           api.Secret                   `help:"The SIM's key, as 32 hexadecimal digits." placeholder:"HEX"`
	OPc         api.Secret                   `help:"The SIM's OPc, as 32 hexadecimal digits." placeholder:"HEX" name:"opc"`
	OP          api.Secret                   `help:"The operator's key, in place of --opc." placeholder:"HEX" name:"op"`
	Algorithm   subscriber.Algorithm         `help:"That of --k: milenage (default), tuak, xor-3g, comp128v1, comp128v2, comp128v3 or xor-2g." placeholder:"NAME"`
	Ki2G        api.Secret                   `help:"A separate key for 2G challenges, beside --k." placeholder:"HEX" name:"ki-2g" env:"ROAMLOG_KI_2G"`
	Algorithm2G subscriber.Algorithm         `help:"That of --ki-2g, or none to remove the key." placeholder:"NAME" name:"algorithm-2g" env:"ROAMLOG_ALGORITHM_2G"`
	AMF         string                       `help:"Authentication management field, as 4 hexadecimal digits." placeholder:"HEX"`
	SQN         string                       `help:"A sequence number that the SIM has seen." placeholder:"N"`
	APN         []string                     `help:"Access points, each NAME or NAME:ipv6; on LTE the first is the default. Default: any." placeholder:"NAME"`
	AMBR        string                       `help:"Most bit/s on LTE, up and down, such as 10M/50M. Default: 1G/1G." placeholder:"UP/DOWN" name:"ambr"`
	Teleservice []subscriber.Teleservice     `help:"Teleservices. Default: telephony, emergency_calls, short_message_mt, short_message_mo." placeholder:"NAME"`
	AccessMode  subscriber.NetworkAccessMode `help:"packet_and_circuit (default), only_circuit, only_packet or none." placeholder:"MODE"`
	Category    subscriber.Category          `help:"Calling party's category. Default: ordinary." placeholder:"NAME"`
	Status      subscriber.Status            `help:"service_granted (default) or operator_determined_barring." placeholder:"STATUS"`
	Patch       string                       `help:"Any fields, as a JSON merge patch: the text itself, a file, or - for standard input. Flags override it." placeholder:"JSON|FILE"`
}

// change returns what the flags ask for.
func (f *subscriptionFlags) change() (c api.Change, err error) {
	text, err := f.patchText()
	if err == nil {
		c, err = api.ParsePatch(text)
	}
	if err != nil {
		return c, fmt.Errorf("--patch: %w", err)
	}
	c.MSISDN, c.Shared, c.ICCID = cmp.Or(f.MSISDN, c.MSISDN), cmp.Or(f.Profile, c.Shared), cmp.Or(f.ICCID, c.ICCID)
	auth, badAuth := f.auth()
	if err := cmp.Or(respell("msisdn", c.MSISDN, idtext.MSISDN), respell("iccid", c.ICCID, idtext.ICCID), badAuth); err != nil {
		return c, err
	}
	if auth != (api.Auth{}) {
		if c.Auth != nil {
			return c, errors.New("give auth in --patch or in flags, not in both")
		}
		c.Auth = &auth
	}
	p := subscriber.Profile{Category: f.Category, Status: f.Status, Teleservices: f.Teleservice, NetworkAccessMode: f.AccessMode}
	if f.AMBR != "" {
		if p.AMBR, err = parseAMBR(f.AMBR); err != nil {
			return c, err
		}
	}
	for _, apn := range f.APN {
		name, pdpType, _ := strings.Cut(apn, ":")
		p.APNs = append(p.APNs, subscriber.APN{Name: subscriber.APNName(name), Type: subscriber.PDPType(pdpType)})
	}
	maps.Copy(c.Patch, api.FieldsOf(&p, p.Given()))
	return c, nil
}

func (f *subscriptionFlags) auth() (a api.Auth, err error) {
	a = api.Auth{K: f.K, OPc: f.OPc, OP: f.OP, AMF: f.AMF, Algorithm: f.Algorithm, Ki2G: f.Ki2G, Algorithm2G: f.Algorithm2G}
	if f.SQN != "" {
		if a.SQN, err = idtext.SQN(f.SQN); err != nil {
			return a, fmt.Errorf("auth.sqn: %w", err)
		}
	}
	if a.Algorithm2G != api.No2GKey {
		err = respell("auth.algorithm_2g", &a.Algorithm2G, idtext.Algorithm2G)
	}
	return a, cmp.Or(respell("auth.k", &a.K, idtext.Key), respell("auth.opc", &a.OPc, idtext.Key), respell("auth.op", &a.OP, idtext.Key),
		respell("auth.ki_2g", &a.Ki2G, idtext.Key), respell("auth.amf", &a.AMF, idtext.AMF), respell("auth.algorithm", &a.Algorithm, idtext.Algorithm), err)
}

// respell gives a field, unless it is absent or empty, the one spelling that the API takes.
func respell[Field, Value ~string](name string, field *Field, read func(string) (Value, error)) error {
	if field == nil || *field == "" {
		return nil
	}
	value, err := read(textfile.Argument(string(*field)))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	*field = Field(value)
	return nil
}

func (f *subscriptionFlags) patchText() ([]byte, error) {
	switch text := strings.TrimSpace(f.Patch); {
	case text == "":
		return []byte("{}"), nil
	case text[0] == '{':
		return []byte(text), nil
	case text == "-":
		return textfile.ReadAll(os.Stdin, maxProfileFile)
	}
	return textfile.Read(f.Patch, maxProfileFile)
}

// applyOne makes a change to one subscriber, and shows the result.
func (a *rangeArgs) applyOne(ctx context.Context, app *kong.Context, action api.Action, change api.Change, skipped string) error {
	change.IMSI = a.IMSI.First
	return a.ask(func(register *api.Client) error {
		tally, err := register.Apply(ctx, api.Bulk{Action: action, Count: 1, Change: func(int) api.Change { return change }})
		if err := cmp.Or(err, tally.Err()); err != nil {
			return err
		}
		if tally.Skipped > 0 {
			return fmt.Errorf(skipped, change.IMSI)
		}
		sub, err := register.Subscriber(ctx, change.IMSI, time.Time{})
		if err != nil {
			return err
		}
		return printOne(app.Stdout, a.Format, subscriberDetails(a.TZ.cells(a.Format)), *sub)
	})
}

type addSubscriberCmd struct {
	rangeArgs
	subscriptionFlags
}

func (c *addSubscriberCmd) Run(ctx context.Context, app *kong.Context) error {
	change, err := c.change()
	switch {
	case err != nil:
		return err
	case c.single():
		return c.applyOne(ctx, app, api.CreateOnly, change, "subscriber %s exists already")
	}
	return c.apply(ctx, app, api.CreateOnly, change)
}

type setSubscriberCmd struct {
	rangeArgs
	subscriptionFlags
}

func (c *setSubscriberCmd) Run(ctx context.Context, app *kong.Context) error {
	change, err := c.change()
	switch {
	case err != nil:
		return err
	case change.MSISDN == nil && change.Shared == nil && change.Auth == nil && change.ICCID == nil && len(change.Patch) == 0:
		return errors.New("give something to set, such as --msisdn or --patch")
	case c.single():
		return c.applyOne(ctx, app, api.UpdateOnly, change, "there is no subscriber %s")
	}
	return c.apply(ctx, app, api.UpdateOnly, change)
}
