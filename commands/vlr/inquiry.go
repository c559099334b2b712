package vlr

import (
	"context"
	"sync/atomic"

	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// An inquiry lasts from a question about a visitor to the HLR or the CSS until the
// answer is recorded. That node may act on its answer before we have.
type inquiry struct {
	done chan struct{}
	// doubted is set by a cancel or a Reset, which may be newer than the answer.
	doubted atomic.Bool
	// withdrawn is set by a cancel that ends the subscription.
	withdrawn atomic.Bool
	// downloaded is set once the HLR has answered with subscriber data.
	downloaded atomic.Bool
}

// inquire runs ask as the only inquiry about a visitor, within the VLR's patience.
func (v *Register) inquire(ctx context.Context, imsi subscriber.IMSI, ask func(context.Context, *inquiry) error) error {
	ctx, cancel := context.WithTimeout(ctx, v.Patience)
	defer cancel()
	ours := &inquiry{done: make(chan struct{})}
	for {
		v.mu.Lock()
		other, full := v.inquiries[imsi], len(v.inquiries) == maxInquiries
		if other == nil && !full {
			v.inquiries[imsi] = ours
		}
		v.mu.Unlock()
		if full {
			return &steps.RefusedError{Cause: events.Congestion}
		}
		if other == nil {
			break
		}
		if err := other.await(ctx); err != nil {
			return &steps.RefusedError{Cause: events.NetworkFailure}
		}
	}
	defer func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		delete(v.inquiries, imsi)
		close(ours.done)
	}()
	return ask(ctx, ours)
}

// inquiryAbout returns nil if there is none.
func (v *Register) inquiryAbout(imsi subscriber.IMSI) *inquiry {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.inquiries[imsi]
}

func (q *inquiry) await(ctx context.Context) error {
	if q == nil {
		return nil
	}
	select {
	case <-q.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// afterInquiry is [writer.Execute] for a change that a node sends on its own, which must
// not come before the download that it builds on.
func afterInquiry[C any](ctx context.Context, v *Register, by events.Origin, imsi subscriber.IMSI, p writer.Procedure[C, none], c C) error {
	if err := v.inquiryAbout(imsi).await(ctx); err != nil {
		return err
	}
	_, err := writer.Execute(ctx, v.writer, by, imsi, p, c)
	return err
}

// changeData is afterInquiry for a change of the HLR's data. One that has waited for a
// download may be newer than that, or older, and MAP does not tell which. If it alters
// anything, the data are therefore fetched again before they are next used.
func changeData[C any](ctx context.Context, v *Register, by events.Origin, imsi subscriber.IMSI, p writer.Procedure[C, none], c C) error {
	crossed := v.inquiryAbout(imsi)
	return afterInquiry(ctx, v, by, imsi, func(sub *projections.Subscriber, c C, in writer.Situation) (none, []events.Data, error) {
		_, recorded, err := p(sub, c, in)
		if len(recorded) > 0 && crossed != nil && crossed.downloaded.Load() {
			recorded = append(recorded, &events.VisitorUnconfirmed{Cause: events.DataChanged, Data: true})
		}
		return none{}, recorded, err
	}, c)
}
