package simulator

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// maxSubscribers bounds a Range.
const maxSubscribers = 100_000_000

// A Range is a run of consecutive IMSIs.
type Range struct {
	first  imsiKey
	length int
}

// NewRange returns count IMSIs from first on.
func NewRange(first subscriber.IMSI, count int) (Range, error) {
	if _, err := subscriber.ParseIMSI(string(first)); err != nil {
		return Range{}, err
	}
	if count < 1 || count > maxSubscribers {
		return Range{}, fmt.Errorf("there can be 1 to %d subscribers, not %d", maxSubscribers, count)
	}
	r := Range{keyOf(first), count}
	if last := r.IMSI(count - 1); keyOf(last) != r.first+imsiKey(count-1) {
		return Range{}, fmt.Errorf("%d subscribers from %s on do not fit in %d digits", count, first, len(first))
	}
	return r, nil
}

// IMSI returns the one at an index, counted from 0.
func (r Range) IMSI(i int) subscriber.IMSI {
	return subscriber.IMSI(strconv.FormatUint(uint64(r.first)+uint64(i), 10)[1:])
}

// MSISDN returns the number for an index: 99911 and the last ten digits of the IMSI.
func (r Range) MSISDN(i int) subscriber.Number {
	imsi := r.IMSI(i)
	return "99911" + subscriber.Number(imsi[max(len(imsi)-10, 0):])
}

// Provision creates the subscribers that a register lacks, and returns how many.
func (r Range) Provision(ctx context.Context, client api.Client) (int, error) {
	tally, err := client.Apply(ctx, api.Bulk{Action: api.CreateOnly, Count: r.length, Change: func(i int) api.Change {
		return api.Change{IMSI: r.IMSI(i), MSISDN: new(r.MSISDN(i))}
	}})
	return tally.Created, cmp.Or(err, tally.Err())
}
