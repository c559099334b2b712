package maphlr

import (
	"slices"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// WholeQoS joins what MAP sends in pieces: TS 24.008, 10.5.6.5, from octet 3 on.
func WholeQoS(q *subscriber.QoS) []byte {
	var c gsmmap.PDPContext
	setRelease99QoS(&c, q)
	release99 := c.ExtQoSSubscribed[1:] // after the allocation and retention priority
	return slices.Concat[[]byte](release97QoS(q), release99, c.Ext2QoSSubscribed, c.Ext3QoSSubscribed)
}
