package visitdata

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

const csgIDBits, secondsFrom1900To1970 = 27, 2208988800

// CSGData returns a membership of a complete profile as an HLR or a CSS sends it.
func CSGData(c subscriber.CSGMembership) gsmmap.CSGSubscriptionData {
	data := gsmmap.CSGSubscriptionData{
		CSGID: ber.BitString{Bytes: binary.BigEndian.AppendUint32(nil, uint32(c.ID)<<(32-csgIDBits)), Len: csgIDBits},
	}
	for _, name := range c.APNs {
		apn, _ := gsmmap.NewAPN(string(name)) // a complete profile has none that fails
		data.LIPAAllowedAPNList = append(data.LIPAAllowedAPNList, apn)
	}
	if c.Expires != "" {
		data.ExpirationDate = binary.BigEndian.AppendUint32(nil, uint32(c.Expires.Time().Unix()+secondsFrom1900To1970))
	}
	return data
}

// InsertFromCSS reads an Insert Subscriber Data from a CSS, of which only the
// VPLMN's CSG list counts. It returns all memberships that the dialogue has
// brought, which replace those held, or nil if this operation has none.
func (r *Receiver) InsertFromCSS(arg *gsmmap.InsertSubscriberDataArg) ([]subscriber.CSGMembership, error) {
	op := &reading{Receiver: *r}
	list := op.addCSGs(&op.vplmnCSGs, arg.VPLMNCSGSubscriptionDataList)
	if op.err != nil {
		return nil, op.err
	}
	r.soFar = op.soFar
	return list, nil
}

// addCSGs adds to a list of the dialogue, and returns it if it is given. The
// later of two items for one group stands. A VLR ignores the APNs.
func (r *reading) addCSGs(list *[]subscriber.CSGMembership, given []gsmmap.CSGSubscriptionData) []subscriber.CSGMembership {
	if len(given) == 0 {
		return nil
	}
	all := slices.Clone(*list)
	for _, data := range given {
		if data.CSGID.Len != csgIDBits {
			r.unexpected("CSG id", "it does not have 27 bits")
		}
		c := subscriber.CSGMembership{ID: r.integer("CSG id", data.CSGID.Bytes, 4) >> (32 - csgIDBits), Expires: r.expiry(data.ExpirationDate)}
		all = append(slices.DeleteFunc(all, func(earlier subscriber.CSGMembership) bool { return earlier.ID == c.ID }), c)
	}
	r.atMost("CSG subscription data", len(all), maxCSGs)
	slices.SortFunc(all, func(a, b subscriber.CSGMembership) int { return cmp.Compare(a.ID, b.ID) })
	*list = all
	return all
}

// expiry reads a count of seconds that starts again in 2036 (RFC 6733, 4.3.1).
func (r *reading) expiry(octets []byte) subscriber.Expiry {
	if octets == nil {
		return ""
	}
	seconds := int64(r.integer("expiration date", octets, 4))
	if seconds < 1<<31 {
		seconds += 1 << 32
	}
	return subscriber.Expiry(time.Unix(seconds-secondsFrom1900To1970, 0).UTC().Format(time.RFC3339))
}
