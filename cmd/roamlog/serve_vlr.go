package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/server"
)

type vlrFlags struct {
	HLR         []string `group:"VLR" name:"hlr" help:"The HLR of the IMSIs that begin with a prefix; repeatable." placeholder:"PREFIX=TITLE"`
	MobileTitle []string `group:"VLR" help:"For other IMSIs: what replaces the prefix in an E.214 title; repeatable (001=999)." placeholder:"PREFIX=DIGITS"`
	CSS         string   `group:"VLR" name:"css" help:"The CSG Subscriber Server (none)." placeholder:"TITLE"`
	EIR         string   `group:"VLR" name:"eir" help:"The equipment identity register that is asked about devices (none)." placeholder:"TITLE"`
	MSC         string   `group:"VLR" name:"msc" help:"The MSC of updates that name none (--gt)." placeholder:"NUMBER"`
	TitleAlias  []string `group:"VLR" help:"A title that reaches this VLR, besides --gt and --msc; repeatable. What is routed on any other is returned." placeholder:"TITLE"`

	LocationArea []string `group:"VLR" sep:" " help:"Areas served, such as 001-01-1,001-01-10..19 or 001-01; repeatable (all but the neighbours')." placeholder:"AREAS"`
	Neighbour    []string `group:"VLR" sep:" " help:"Another VLR, which is asked about TMSIs from its areas; repeatable." placeholder:"TITLE=AREAS"`
	NRI          int      `group:"VLR" name:"nri" help:"Our network resource identifier in a pool." placeholder:"N"`
	NRIBits      int      `group:"VLR" name:"nri-bits" help:"Its length, up to 10 (0: no pool)." placeholder:"N"`
	PoolVLR      []string `group:"VLR" name:"pool-vlr" help:"Another VLR of the pool; repeatable." placeholder:"NRI=TITLE"`
	PagingArea   []string `group:"VLR" sep:" " help:"Up to five areas that are paged together; repeatable." placeholder:"LAI,LAI"`
	Zone         []string `group:"VLR" sep:" " help:"A zone of regional subscriptions; repeatable." placeholder:"CODE=AREAS"`
	NoRoaming    []string `group:"VLR" sep:" " help:"Areas closed to the IMSIs that begin with a prefix; repeatable." placeholder:"PREFIX=AREAS"`

	Authenticate        string                   `group:"VLR" help:"Challenge every update: on, off, or auto, which is on beyond loopback." enum:"auto,on,off" default:"auto"`
	BarredIMEI          []string                 `group:"VLR" name:"barred-imei" help:"An IMEI that gets no service, or its first digits; repeatable." placeholder:"DIGITS"`
	DetectDevices       bool                     `group:"VLR" help:"Ask each visitor who attaches for its IMEISV."`
	UnsupportedService  []subscriber.ServiceName `group:"VLR" help:"A service that the MSCs lack, by its name in profiles; repeatable." placeholder:"NAME"`
	VLRSuperCharger     bool                     `group:"VLR" name:"vlr-super-charger" help:"Keep the data of visitors who leave, and send no purges."`
	TMSIOnReject        bool                     `group:"VLR" name:"tmsi-on-reject" help:"Give a new TMSI with the rejects 13 and 15."`
	StandAlone          bool                     `group:"VLR" help:"Serve a visitor whose data is at hand although its HLR fails."`
	MTRoamingForwarding bool                     `group:"VLR" name:"mt-roaming-forwarding" help:"The MSCs can relay a call to a visitor's new MSC."`
	RoamingNumbers      string                   `group:"VLR" help:"The pool of roaming numbers (--gt followed by 000 to 999)." placeholder:"FIRST-LAST"`

	PeriodicUpdate            time.Duration `group:"VLR" help:"T3212, as the cells broadcast it (1h)." placeholder:"DURATION"`
	LowPriorityPeriodicUpdate time.Duration `group:"VLR" help:"A longer one, for devices with low access priority (none)." placeholder:"DURATION"`
	DetachAfter               time.Duration `group:"VLR" help:"Silence that counts as a detach (--periodic-update and 4m)." placeholder:"DURATION"`
	PurgeAfter                time.Duration `group:"VLR" help:"Time from a detach to the purge (24h)." placeholder:"DURATION"`
	MaxUpdates                int           `group:"VLR" help:"Updates a second beyond which there is congestion (no limit)." placeholder:"N"`
	BackOff                   time.Duration `group:"VLR" help:"Devices then stay away for this time, or up to twice as long (15m)." placeholder:"DURATION"`
	PeerTimeout               time.Duration `group:"VLR" help:"How long an update waits for an HLR, a VLR, the CSS or the EIR (5s)." placeholder:"DURATION"`
}

func (f *vlrFlags) apply(c *server.Config) error {
	var r flagReader
	p := vlr.Policy{
		HLRs:         readTable(&r, "hlr", f.HLR, imsiPrefix, nodeTitle),
		MobileTitles: readTable(&r, "mobile-title", f.MobileTitle, imsiPrefix, subscriber.ParseNumber),
		Neighbours:   readTable(&r, "neighbour", f.Neighbour, nodeTitle, areaSet),
		Pool:         readTable(&r, "pool-vlr", f.PoolVLR, smallNumber, nodeTitle),
		Zones:        readTable(&r, "zone", f.Zone, smallNumber, areaSet),
		NoRoaming:    readTable(&r, "no-roaming", f.NoRoaming, imsiPrefix, areaSet),
		CSS:          readGiven(&r, "css", f.CSS, nodeTitle),
		EIR:          readGiven(&r, "eir", f.EIR, nodeTitle),
		MSC:          readGiven(&r, "msc", f.MSC, subscriber.ParseNumber),
		Areas:        readGiven(&r, "location-area", strings.Join(f.LocationArea, ","), areaSet),

		NRI: f.NRI, NRIBits: f.NRIBits, Authenticate: f.Authenticate == "on", DetectDevices: f.DetectDevices,
		SuperCharger: f.VLRSuperCharger, StandAlone: f.StandAlone, TMSIOnReject: f.TMSIOnReject, MaxUpdates: f.MaxUpdates,
		RoamingForwarding: f.MTRoamingForwarding, Periodic: f.PeriodicUpdate, LowPriorityPeriodic: f.LowPriorityPeriodicUpdate,
		DetachAfter: f.DetachAfter, PurgeAfter: f.PurgeAfter, BackOff: f.BackOff, Patience: f.PeerTimeout,
	}
	for _, text := range f.PagingArea {
		p.PagingAreas = append(p.PagingAreas, readGiven(&r, "paging-area", text, areaList))
	}
	for _, text := range f.BarredIMEI {
		p.BarredDevices = append(p.BarredDevices, readValue(&r, "barred-imei", text, imeiPrefix))
	}
	pool := readGiven(&r, "roaming-numbers", f.RoamingNumbers, numberRun)
	p.FirstRoamingNumber, p.RoamingNumbers = pool.first, pool.count
	c.VLR = server.VLR{VLRPolicy: p, TrustDevices: f.Authenticate == "off", Unsupported: f.UnsupportedService}
	for _, text := range f.TitleAlias {
		c.VLR.Aliases = append(c.VLR.Aliases, readValue(&r, "title-alias", text, subscriber.ParseNumber))
	}
	if c.Role != server.VLRRole && len(f.HLR) > 0 {
		r.note("hlr", fmt.Errorf("it goes with --role vlr, and the role is %s", c.Role))
	}
	if c.Role == server.VLRRole || c.Role == server.CSSRole {
		// The default listener is where an HLR on the same machine is.
		c.M3UA = slices.DeleteFunc(c.M3UA, func(url string) bool { return slices.Contains(c.M3UAConnect, url) })
	}
	return errors.Join(r.problems...)
}

// A flagReader gathers the problems of flags that have a syntax of their own.
type flagReader struct{ problems []error }

func (r *flagReader) note(flag string, err error) {
	if err != nil {
		r.problems = append(r.problems, badFlag(flag, "%w", err))
	}
}

func readValue[T any](r *flagReader, flag, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	if err != nil {
		r.note(flag, &setting.ValueError{Value: text, Err: err})
	}
	return value
}

func readGiven[T any](r *flagReader, flag, text string, parse func(string) (T, error)) (value T) {
	if text == "" {
		return value
	}
	return readValue(r, flag, text, parse)
}

// readTable reads the entries KEY=VALUE of a repeated flag.
func readTable[K comparable, V any](r *flagReader, flag string, entries []string, key func(string) (K, error), value func(string) (V, error)) map[K]V {
	table := map[K]V{}
	for _, entry := range entries {
		left, right, found := strings.Cut(entry, "=")
		if !found {
			r.note(flag, fmt.Errorf("%q has no =", entry))
			continue
		}
		k := readValue(r, flag, left, key)
		if _, twice := table[k]; twice {
			r.note(flag, fmt.Errorf("%s is given twice", left))
		}
		table[k] = readValue(r, flag, right, value)
	}
	return table
}

func leadingDigits(of, text string, most int) (string, error) {
	if text == "" || len(text) > most || strings.Trim(text, "0123456789") != "" {
		return "", fmt.Errorf("%q is not the first 1 to %d digits of an %s", text, most, of)
	}
	return text, nil
}

func imsiPrefix(text string) (string, error) { return leadingDigits("IMSI", text, 15) }
func imeiPrefix(text string) (string, error) { return leadingDigits("IMEI", text, 16) }

func nodeTitle(text string) (subscriber.Node, error) {
	number, err := subscriber.ParseNumber(text)
	return subscriber.Node(number), err
}

func smallNumber(text string) (int, error) {
	n, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number from 0 to 65535", text)
	}
	return int(n), nil
}

func areaSet(text string) (areas subscriber.Areas, _ error) {
	err := areas.UnmarshalText([]byte(text))
	return areas, err
}

func areaList(text string) (list []subscriber.LocationArea, _ error) {
	for item := range strings.SplitSeq(text, ",") {
		area, err := subscriber.ParseLAI(item)
		if err != nil {
			return nil, err
		}
		list = append(list, area)
	}
	return list, nil
}

type numberPool struct {
	first subscriber.Number
	count int
}

func numberRun(text string) (numberPool, error) {
	from, to, _ := strings.Cut(text, "-")
	first, badFirst := subscriber.ParseNumber(from)
	last, badLast := subscriber.ParseNumber(cmp.Or(to, from))
	if badFirst != nil || badLast != nil || len(first) != len(last) || first > last {
		return numberPool{}, fmt.Errorf("%q is not two numbers of one length, such as 999029000000-999029000999", text)
	}
	a, _ := strconv.Atoi(string(first)) // they have at most 15 digits
	b, _ := strconv.Atoi(string(last))
	return numberPool{first, b - a + 1}, nil
}
