package maphlr

import (
	"context"
	"fmt"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/nodeerr"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// Deliver implements [commands.OperationSender].
func (h *HLR) Deliver(ctx context.Context, d commands.Delivery) (r commands.Receipt, err error) {
	switch d.Operation {
	case events.CancelLocation:
		err = h.cancelLocation(ctx, d)
	case events.UpdateData:
		r.Acceptance, err = h.updateData(ctx, d)
	case events.ActivateTrace, events.DeactivateTrace:
		err = h.controlTrace(ctx, d)
	case events.AlertServiceCentre:
		err = h.alertServiceCentre(ctx, d)
	case events.NoteSubscriberDataModified:
		err = h.noteDataModified(ctx, d)
	case events.Reset:
		err = h.reset(ctx, d)
	default:
		err = fmt.Errorf("MAP has no operation %s", d.Operation)
	}
	r.Origin = events.Origin{Interface: events.MAP, Title: d.Node}
	return r, nodeerr.Of(err)
}

func (h *HLR) open(name gsmmap.ContextName, d commands.Delivery) dialogue.Open {
	return dialogue.Open{
		Context: name,
		Highest: gsmmap.V3,
		Local:   sccp.E164(string(h.Number), sccp.HLR),
		Remote:  mapnode.ServingNode(d.Domain, d.Node),
		Guard:   d.Guard,
	}
}
