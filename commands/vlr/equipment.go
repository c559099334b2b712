package vlr

import (
	"cmp"
	"context"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An EquipmentChecker asks an EIR. The [Peers] of a VLR that has one must be this too.
type EquipmentChecker interface {
	// CheckIMEI reports whether a device is on the black list (TS 29.002, 8.7.1).
	CheckIMEI(context.Context, subscriber.IMEI) (barred bool, _ error)
}

// A verdict is what the EIR has said in one update.
type verdict int

const (
	notAsked verdict = iota
	noVerdict
	devicePasses
	deviceBarred
)

// needsEIR spares the EIR the periodic updates and contacts of a visitor in good standing.
func (p *Policy) needsEIR(sub *projections.Subscriber, c *updating) bool {
	routine := c.IMEI == "" && (c.isContact() || c.Type == events.PeriodicUpdate) && sub.Visitor.Attached && sub.Visitor.Refused == ""
	return p.EIR != "" && c.verdict == notAsked && !routine && cmp.Or(c.IMEI, sub.IMEI) != ""
}

// barredByEIR lets a failure of the EIR bar nobody anew, and free nobody.
func barredByEIR(sub *projections.Subscriber, c *updating) bool {
	return c.verdict == deviceBarred || c.verdict == noVerdict && sub.Visitor.Refused == events.IllegalEquipment
}

func (v *Register) askEIR(ctx context.Context, imei subscriber.IMEI) verdict {
	eir, ok := v.Peers.(EquipmentChecker)
	if !ok {
		return noVerdict
	}
	limited, stop := context.WithTimeout(ctx, v.Patience)
	defer stop()
	switch barred, err := eir.CheckIMEI(limited, imei); {
	case err != nil:
		return noVerdict
	case barred:
		return deviceBarred
	}
	return devicePasses
}
