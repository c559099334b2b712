// Package maphlr is the register's face on MAP: it turns operations into commands,
// and replies and pending operations into operations. It decides nothing.
package maphlr

import (
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/memo"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// Config holds what an HLR stands on.
type Config struct {
	// Number is the HLR number, which is also our global title.
	Number   subscriber.Number
	Register *commands.Register
	Endpoint *sccp.Endpoint
	Provider *dialogue.Provider
	Faults   *faults.Reporter
	USSD     *ussd.Router
}

// An HLR serves MAP operations, and is a [commands.OperationSender].
type HLR struct {
	Config
	scripts memo.Table[scriptKey, script]
}

// New has the provider serve the HLR's operations.
func New(config Config) *HLR {
	h := &HLR{Config: config}
	from := func(lowest gsmmap.Version) dialogue.Versions {
		return dialogue.Versions{Lowest: lowest, Highest: gsmmap.V3}
	}
	dialogue.Handle(h.Provider, gsmmap.NetworkLocUp, from(gsmmap.V1), gsmmap.UpdateLocation, h.updateLocation)
	dialogue.Handle(h.Provider, gsmmap.GPRSLocationUpdate, from(gsmmap.V3), gsmmap.UpdateGprsLocation, h.updateGprsLocation)
	dialogue.Handle(h.Provider, gsmmap.MSPurging, from(gsmmap.V2), gsmmap.PurgeMS, h.purgeMS)
	h.serveData()
	h.serveAuthentication()
	h.serveRouting()
	h.serveHandsets()
	return h
}

func (h *HLR) number() gsmmap.AddressString { return gsmmap.International(string(h.Number)) }

// A parameters checks those of one operation, as the macro Check_Indication
// does (TS 29.002, 25.2.1), and keeps the first problem.
type parameters struct{ err error }

func (p *parameters) note(name string, err error) {
	if p.err == nil && err != nil {
		p.err = fmt.Errorf("%s: %w", name, err)
	}
}

func (p *parameters) imsi(digits gsmmap.IMSI) subscriber.IMSI {
	imsi, err := subscriber.ParseIMSI(string(digits))
	p.note("IMSI", err)
	return imsi
}

// number takes the digits as international whatever nature they claim: a node's
// number has to be, and some equipment labels it wrongly.
func (p *parameters) number(name string, a gsmmap.AddressString) subscriber.Number {
	n, err := subscriber.ParseNumber(a.Digits)
	p.note(name, err)
	return n
}

func (p *parameters) optionalNumber(name string, a gsmmap.AddressString) subscriber.Number {
	if a == (gsmmap.AddressString{}) {
		return ""
	}
	return p.number(name, a)
}

var (
	badParameter      = faults.Kind{Layer: "hlr", Cause: "bad_parameter"}
	unknownSubscriber = faults.Kind{Layer: "hlr", Cause: "unknown_subscriber"}
	failedDownload    = faults.Kind{Layer: "hlr", Cause: "failed_download"}
	systemFailure     = faults.Kind{Layer: "hlr", Cause: "system_failure"}
)

// refuse answers an operation whose parameters have a problem.
func (h *HLR) refuse(d *dialogue.Dialogue, code gsmmap.ErrorCode, problem error) error {
	h.Faults.Report(badParameter, d.Remote().String(), problem)
	return &gsmmap.UserError{Code: code}
}

// userError returns the MAP error for that of a command.
func (h *HLR) userError(d *dialogue.Dialogue, err error) error {
	if refused, ok := errors.AsType[*commands.RefusedError](err); ok {
		return refusal(refused.Cause)
	}
	if screened, ok := errors.AsType[*commands.ScreenedError](err); ok {
		h.Faults.Report(faults.Kind{Layer: "screening", Cause: string(screened.Rule)}, d.Remote().String(), err)
		return refusal(events.PLMNRoamingNotAllowed)
	}
	if errors.Is(err, commands.ErrUnknownSubscriber) {
		h.Faults.Report(unknownSubscriber, d.Remote().String(), err)
		return unknown(gsmmap.IMSIUnknown)
	}
	kind := systemFailure
	if _, ok := errors.AsType[*commands.NodeError](err); ok {
		kind = failedDownload
	}
	h.Faults.Report(kind, d.Remote().String(), err)
	return &gsmmap.UserError{Code: gsmmap.SystemFailure}
}

func unknown(diagnostic gsmmap.UnknownSubscriberDiagnostic) error {
	return &gsmmap.UserError{Code: gsmmap.UnknownSubscriber, Param: &gsmmap.UnknownSubscriberParam{Diagnostic: &diagnostic}}
}
