package simulator

import (
	"context"
	"net/netip"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// An UpdateResult is what a node learnt from a location update.
type UpdateResult struct {
	// Downloaded is set if the HLR sent subscriber data, and MSISDN is then
	// the number in it.
	Downloaded bool
	MSISDN     subscriber.Number
	// Retained is set if the node keeps the data under Super-Charger, and so
	// expects no Cancel Location when the subscriber leaves.
	Retained bool
	// CheckSS is set if the HLR warned that it may have lost changes to the
	// subscriber's supplementary services.
	CheckSS bool
}

// An update is a location update under way. The framed Insert Subscriber Data
// names no subscriber, and finds this in its context under updateKey.
type update struct {
	key imsiKey
	UpdateResult
}

type updateKey struct{}

// Update registers a subscriber at the node (TS 29.002, 19.1.1). After a
// failure the node has no record.
//
// The record is written before each message that we send and never after the
// result, for a Cancel Location right behind the result must have the last word.
func (n *Node) Update(ctx context.Context, imsi subscriber.IMSI) (UpdateResult, error) {
	return n.update(ctx, imsi, nil)
}

// UpdateInDevice is [Node.Update] by a node that reports the device's IMEISV, as
// only version 3 can.
func (n *Node) UpdateInDevice(ctx context.Context, imsi subscriber.IMSI, imeisv subscriber.IMEI) (UpdateResult, error) {
	return n.update(ctx, imsi, &gsmmap.ADDInfo{IMEISV: gsmmap.IMEI(imeisv)})
}

func (n *Node) update(ctx context.Context, imsi subscriber.IMSI, device *gsmmap.ADDInfo) (UpdateResult, error) {
	u := &update{key: keyOf(imsi)}
	stored := n.visitors.admit(u.key)
	u.Retained = stored.retained()
	if err := n.kind.update(n, context.WithValue(ctx, updateKey{}, u), imsi, n.superChargerInfo(stored), device); err != nil {
		n.visitors.remove(u.key)
		return UpdateResult{}, classify(err)
	}
	return u.UpdateResult, nil
}

func (n *Node) superChargerInfo(stored visitor) *gsmmap.SuperChargerInfo {
	switch {
	case !n.config.SuperCharger:
		return nil
	case stored.retained():
		return &gsmmap.SuperChargerInfo{SubscriberDataStored: append(gsmmap.AgeIndicator{}, stored.age[:stored.ageLength]...)}
	default:
		return &gsmmap.SuperChargerInfo{SendSubscriberData: true}
	}
}

func (n *Node) updateLocation(ctx context.Context, imsi subscriber.IMSI, superCharger *gsmmap.SuperChargerInfo, device *gsmmap.ADDInfo) error {
	arg := &gsmmap.UpdateLocationArg{IMSI: gsmmap.IMSI(imsi), MSCNumber: n.number(), VLRNumber: n.number(), ADDInfo: device}
	if superCharger != nil {
		arg.VLRCapability = &gsmmap.VLRCapability{SuperChargerSupportedInServingNetworkEntity: superCharger}
	}
	open := n.open(gsmmap.NetworkLocUp, n.network.homeOf(imsi))
	open.Services = n.framed
	_, err := dialogue.Request(ctx, n.provider, open, gsmmap.UpdateLocation, arg)
	return err
}

func (n *Node) updateGPRSLocation(ctx context.Context, imsi subscriber.IMSI, superCharger *gsmmap.SuperChargerInfo, device *gsmmap.ADDInfo) error {
	address := netip.AddrFrom4([4]byte{192, 0, 2, 1}) // for documentation (RFC 5737): no tunnel ends here
	arg := &gsmmap.UpdateGprsLocationArg{IMSI: gsmmap.IMSI(imsi), SGSNNumber: n.number(), SGSNAddress: gsmmap.NewGSNAddress(address), ADDInfo: device}
	if superCharger != nil {
		arg.SGSNCapability = &gsmmap.SGSNCapability{SuperChargerSupportedInServingNetworkEntity: superCharger}
	}
	open := n.open(gsmmap.GPRSLocationUpdate, n.network.homeOf(imsi))
	open.Services = n.framed
	_, err := dialogue.Request(ctx, n.provider, open, gsmmap.UpdateGprsLocation, arg)
	return err
}

// download takes one framed Insert Subscriber Data. The first replaces what
// was stored, and any of them may bring the age indicator.
func (n *Node) download(ctx context.Context, _ *dialogue.Dialogue, data *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
	u := ctx.Value(updateKey{}).(*update)
	if v := visitorOfAge(n.ageIn(data)); !u.Downloaded || v.retained() {
		n.visitors.put(u.key, v)
		u.Downloaded, u.Retained = true, v.retained()
	}
	if data.MSISDN.Digits != "" {
		u.MSISDN = subscriber.Number(data.MSISDN.Digits)
	}
	return nil, nil
}
