package gsuphlr

import (
	"encoding/binary"

	"github.com/roamlog/roamlog/internal/memo"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/maphlr"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// nodeData is what GSUP carries of a profile in one domain, and what it does not.
type nodeData struct {
	domain     subscriber.Domain
	packet     *gsup.PacketData
	acceptance subscriber.Acceptance
}

func (d *nodeData) insertion(imsi subscriber.IMSI, msisdn subscriber.Number) gsup.Message {
	return gsup.Message{Type: gsup.InsertData, Class: gsup.SubscriberManagement, IMSI: imsi, Domain: d.domain, MSISDN: msisdn, Packet: d.packet}
}

// A dataCache spares each move the conversion of its profile. Profiles never
// change, and named nodes of one domain are all the same audience.
type dataCache struct{ memo.Table[dataKey, nodeData] }

type dataKey struct {
	profile *subscriber.Profile
	domain  subscriber.Domain
}

func (c *dataCache) of(profile *subscriber.Profile, a subscriber.Audience) *nodeData {
	key := dataKey{profile, a.Domain}
	data := c.Get(key)
	if data != nil {
		return data
	}
	held := profile.For(a)
	data = &nodeData{domain: a.Domain, acceptance: subscriber.Acceptance{Unsupported: held.BeyondGSUP()}}
	if a.Domain == subscriber.PS {
		data.packet = packetData(&held.Profile)
	}
	c.Put(key, data)
	return data
}

// pdpTypes lacks PPP, which Osmocom's nodes do not have.
var pdpTypes = map[subscriber.PDPType]gsmmap.PDPType{
	subscriber.IPv4: gsmmap.PDPTypeIPv4, subscriber.IPv6: gsmmap.PDPTypeIPv6, subscriber.IPv4v6: gsmmap.PDPTypeIPv4v6,
}

func packetData(p *subscriber.Profile) *gsup.PacketData {
	data := &gsup.PacketData{Charging: charging(p.ChargingCharacteristics)}
	for _, apn := range p.APNs {
		name, _ := gsmmap.NewAPN(string(apn.Name)) // a complete profile has none that fails
		c := gsup.Context{ID: byte(apn.ID), Type: []byte(pdpTypes[apn.Type]), APN: name, Charging: charging(apn.ChargingCharacteristics)}
		if apn.QoS != nil {
			// osmo-sgsn passes this on as GTP's QoS Profile, which starts with the
			// allocation and retention priority (TS 29.060, 7.7.34).
			c.QoS = append([]byte{byte(apn.QoS.Priority)}, maphlr.WholeQoS(apn.QoS)...)
		}
		if len(c.Type) > 0 && len(data.Contexts) < gsup.MaxContexts {
			data.Contexts = append(data.Contexts, c)
		}
	}
	return data
}

func charging(characteristics *int) []byte {
	if characteristics == nil {
		return nil
	}
	return binary.BigEndian.AppendUint16(nil, uint16(*characteristics))
}
