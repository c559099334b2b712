package mapvlr

import (
	"cmp"
	"context"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// changes is what one dialogue has brought of subscriber data.
type changes struct {
	visitdata.Receiver
	// imsi is the latest that it named. Later operations may leave it out.
	imsi gsmmap.IMSI
}

func (v *VLR) changesOf(d *dialogue.Dialogue) *changes {
	c := dialogue.Memory[changes](d)
	c.Support, c.Version = v.support, d.Version()
	return c
}

// about returns the subscriber of an operation. What the dialogue has brought for
// another one is forgotten.
func (c *changes) about(named gsmmap.IMSI) (subscriber.IMSI, error) {
	if named = cmp.Or(named, c.imsi); named != c.imsi {
		*c = changes{visitdata.Receiver{Support: c.Support, Version: c.Version}, named}
	}
	return mapnode.IMSIOf(named)
}

// isCSS tells the CSS from an HLR, since each one's parameters are ignored from
// the other (8.8.1.3 and 8.8.2.3). A CSS may share its title and its subsystem
// with an HLR, and is then known by an operation about the VPLMN's groups.
func (v *VLR) isCSS(d *dialogue.Dialogue, aboutGroups bool) bool {
	return d.Remote().SSN == sccp.CSS || aboutGroups && v.register.CSS != "" && mapnode.OriginOf(d).Title == v.register.CSS
}

// insertData follows TS 29.002, 8.8.1, for data from the HLR or the CSS.
func (v *VLR) insertData(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.InsertSubscriberDataArg) (res *gsmmap.InsertSubscriberDataRes, _ error) {
	c := v.changesOf(d)
	imsi, err := c.about(arg.IMSI)
	switch {
	case err != nil:
	case v.isCSS(d, arg.VPLMNCSGSubscriptionDataList != nil):
		var groups []subscriber.CSGMembership
		if groups, err = c.InsertFromCSS(arg); groups != nil {
			err = v.register.SetGroups(ctx, mapnode.OriginOf(d), imsi, groups)
		}
	default:
		var insertion subscriber.Insertion
		if insertion, res, err = c.Insert(arg); err == nil {
			err = v.register.InsertData(ctx, mapnode.OriginOf(d), imsi, insertion)
		}
	}
	return res, v.Answer(d, err, gsmmap.UnidentifiedSubscriber)
}

// deleteData follows TS 29.002, 8.8.2.
func (v *VLR) deleteData(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.DeleteSubscriberDataArg) (res *gsmmap.DeleteSubscriberDataRes, _ error) {
	c := v.changesOf(d)
	imsi, err := c.about(arg.IMSI)
	switch {
	case err != nil:
	case v.isCSS(d, arg.VPLMNCSGSubscriptionDeleted):
		if arg.VPLMNCSGSubscriptionDeleted {
			err = v.register.SetGroups(ctx, mapnode.OriginOf(d), imsi, nil)
		}
	default:
		var deletion subscriber.Deletion
		if deletion, res, err = c.Delete(arg); err == nil {
			err = v.register.DeleteData(ctx, mapnode.OriginOf(d), imsi, deletion)
		}
	}
	return res, v.Answer(d, err, gsmmap.UnidentifiedSubscriber)
}

// activateTrace follows TS 29.002, 9.1.1.
func (v *VLR) activateTrace(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.ActivateTraceModeArg) (*gsmmap.ActivateTraceModeRes, error) {
	imsi, badIMSI := mapnode.IMSIOf(arg.IMSI)
	trace, err := visitdata.TraceOf(arg)
	if err = cmp.Or(badIMSI, err); err == nil {
		err = v.register.ActivateTrace(ctx, mapnode.OriginOf(d), imsi, trace)
	}
	return nil, v.Answer(d, err, gsmmap.UnidentifiedSubscriber)
}

// deactivateTrace follows TS 29.002, 9.1.2.
func (v *VLR) deactivateTrace(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.DeactivateTraceModeArg) (*gsmmap.DeactivateTraceModeRes, error) {
	imsi, badIMSI := mapnode.IMSIOf(arg.IMSI)
	reference, err := visitdata.TraceReferenceOf(arg.TraceReference)
	if err = cmp.Or(badIMSI, err); err == nil {
		err = v.register.DeactivateTrace(ctx, mapnode.OriginOf(d), imsi, reference)
	}
	return nil, v.Answer(d, err, gsmmap.UnidentifiedSubscriber)
}
