package mapvlr

import (
	"context"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/nodeerr"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// CheckIMEI implements [vlr.EquipmentChecker]. A device on the grey list, or one that
// the EIR does not know, passes.
func (v *VLR) CheckIMEI(ctx context.Context, imei subscriber.IMEI) (barred bool, _ error) {
	const withCheckDigit = 15 // which is not sent (TS 23.003, 6.2.1)
	if len(imei) == withCheckDigit {
		imei = imei[:withCheckDigit-1]
	}
	open := v.Open(gsmmap.EquipmentMngt, sccp.E164(string(v.register.EIR), sccp.EIR))
	arg := &gsmmap.CheckIMEIArg{IMEI: gsmmap.IMEI(imei), RequestedEquipmentInfo: ber.BitsOf(gsmmap.RequestEquipmentStatus)}
	res, err := dialogue.Request(ctx, v.Provider, open, gsmmap.CheckIMEI, arg)
	switch {
	case nodeerr.Is(err, gsmmap.UnknownEquipment):
		return false, nil
	case err != nil:
		v.Report("eir_failed", open.Remote, err)
		return false, err
	}
	return res.EquipmentStatus == gsmmap.BlackListed, nil
}
