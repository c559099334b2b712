package capture

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

const (
	// dialogueLifetime is twice MAP's longest timer for these operations.
	dialogueLifetime = time.Minute
	// copyWindow is how long after a Begin the same one is taken for a copy.
	copyWindow = 10 * time.Second
	// maxTransactionIDs bounds the transaction ids in a generation of the table, and
	// maxDialogues the dialogues of all nodes that have chosen the same id.
	maxTransactionIDs = 1 << 17
	maxDialogues      = 64
	// maxAliases bounds the addresses that one initiator has on different hops.
	maxAliases = 8
)

// A party is one end of a message on one hop.
type party struct {
	title     subscriber.Node
	pointCode sccp.PointCode
	ssn       sccp.SSN
}

func partyOf(a sccp.Address, label sccp.PointCode) party {
	if a.HasPointCode {
		label = a.PointCode
	}
	title, _ := subscriber.ParseNumber(a.Title.Digits) // one that is no number counts as none
	return party{subscriber.Node(title), label, a.SSN}
}

// is reports whether two parties are the same node. One of the titles may be in
// national form, without its country code.
func (p party) is(q party) bool {
	if p.title == "" || q.title == "" {
		return p.pointCode == q.pointCode
	}
	const longestCountryCode = 3
	long, short := strings.TrimLeft(string(p.title), "0"), strings.TrimLeft(string(q.title), "0")
	if len(long) < len(short) {
		long, short = short, long
	}
	return strings.HasSuffix(long, short) && len(long)-len(short) <= longestCountryCode
}

// A transactionKey is the initiator's transaction id, which every answer has.
type transactionKey = tcap.TransactionID

// A dialogue is followed from its Begin to the answer to its first operation.
type dialogue struct {
	at        time.Time
	id        transactionKey
	checksum  uint32  // of the Begin, which no hop changes
	initiator []party // as each hop has it
	called    party
	version   gsmmap.Version
	request   tcap.Component // zero until the initiator invokes

	responder   party
	responderID tcap.TransactionID
	result      []byte
	msisdn      subscriber.Number // of a framed Insert Subscriber Data
	over        bool
}

func (r *reader) follow(u unit) {
	m, err := tcap.Decode(u.data)
	if err != nil {
		r.skip(notTCAP)
		return
	}
	r.report.Messages++
	var why Reason
	switch {
	case m.Type == tcap.Begin:
		why = r.begin(u, &m)
	case r.find(m.DTID, u.to, u.at, func(d *dialogue) { why = r.answer(d, u, &m) }):
	case r.find(m.OTID, u.from, u.at, func(d *dialogue) { why = d.invoke(&m) }):
	default:
		why = unpaired
	}
	if why != "" {
		r.skip(why)
	}
}

// find visits the newest dialogue that a party began with an id, unless it is over.
func (r *reader) find(id transactionKey, initiator party, now time.Time, visit func(*dialogue)) bool {
	list := r.dialogues.take(id, now)
	if len(list) == 0 {
		return false
	}
	r.dialogues.put(id, list)
	for _, d := range slices.Backward(list) {
		if slices.ContainsFunc(d.initiator, initiator.is) && now.Sub(d.at).Abs() <= dialogueLifetime {
			if d.over {
				break
			}
			visit(d)
			return true
		}
	}
	return false
}

func (r *reader) begin(u unit, m *tcap.Message) Reason {
	d := &dialogue{at: u.at, id: m.OTID, checksum: crc32.ChecksumIEEE(u.data), initiator: []party{u.from}, called: u.to, version: gsmmap.V1}
	list := slices.DeleteFunc(r.dialogues.take(d.id, u.at), func(old *dialogue) bool {
		stale := u.at.Sub(old.at).Abs() > dialogueLifetime || old.over && u.at.Sub(old.at).Abs() > copyWindow
		if stale {
			r.abandon([]*dialogue{old})
		}
		return stale
	})
	list, why := d.join(list, m)
	r.dialogues.put(d.id, list)
	return why
}

// join adds d to the dialogues that have its id, unless it is a copy of one.
// An operation that is not followed stays too, so that its answer is not taken
// for that of an earlier one.
func (d *dialogue) join(list []*dialogue, m *tcap.Message) ([]*dialogue, Reason) {
	from := d.initiator[0]
	for _, old := range list {
		// A Begin without an operation is the same from every node.
		if old.checksum != d.checksum || len(m.Components) == 0 && !old.initiator[0].is(from) {
			continue
		}
		if len(old.initiator) < maxAliases && !slices.Contains(old.initiator, from) {
			old.initiator = append(old.initiator, from)
		}
		return list, repeated
	}
	if len(list) == maxDialogues {
		i := slices.IndexFunc(list, func(old *dialogue) bool { return old.over })
		if i < 0 {
			return list, tooManyDialogues
		}
		list = slices.Delete(list, i, i+1)
	}
	if m.Dialogue.Type == tcap.AARQ {
		context, isMAP := gsmmap.ContextOf(m.Dialogue.Context)
		if d.version, d.over = context.Version, !isMAP; d.over {
			return append(list, d), otherOperation
		}
	}
	return append(list, d), d.invoke(m)
}

// invoke notes the first operation, which follows the Begin if it is too long for it.
func (d *dialogue) invoke(m *tcap.Message) Reason {
	i := slices.IndexFunc(m.Components, func(c tcap.Component) bool { return c.Type == tcap.Invoke })
	if i < 0 || d.request.Type == tcap.Invoke {
		return ""
	}
	if interpreterOf(m.Components[i].Code) == nil {
		d.over = true
		return otherOperation
	}
	d.request = m.Components[i]
	return ""
}

func (r *reader) answer(d *dialogue, u unit, m *tcap.Message) Reason {
	if d.responderID == (tcap.TransactionID{}) {
		d.responder, d.responderID = u.from, m.OTID
	}
	for _, c := range m.Components {
		switch {
		case c.Type == tcap.Invoke:
			d.noteDownload(c)
		case d.request.Type != tcap.Invoke || c.ID != d.request.ID:
		case c.Type == tcap.ReturnError:
			return r.conclude(d, &c)
		case c.Type == tcap.Reject || len(c.Parameter) > 0 && c.Code != d.request.Code:
		default:
			if d.result == nil {
				d.result = c.Parameter
			}
			if c.Type == tcap.ReturnResult {
				return r.conclude(d, nil)
			}
		}
	}
	if m.Type == tcap.Continue {
		return ""
	}
	d.over = true
	if m.Type == tcap.End && len(m.Components) == 0 {
		return unanswered
	}
	return aborted
}

// conclude yields the events of an operation that got its result, or an error.
func (r *reader) conclude(d *dialogue, refusal *tcap.Component) Reason {
	d.over = true
	found, why := interpreterOf(d.request.Code)(d, refusal)
	if why != "" {
		return why
	}
	imsi, err := subscriber.ParseIMSI(string(found.imsi))
	if err != nil || len(found.data) == 0 {
		return unidentified
	}
	for i, data := range found.data {
		// Two nodes may choose the same id, so a checksum of the request is added.
		transaction := fmt.Sprintf("%v-%08x", d.id, crc32.Update(uint32(i), crc32.IEEETable, d.request.Parameter))
		if d.responderID != (tcap.TransactionID{}) {
			transaction += "/" + d.responderID.String()
		}
		r.emit(imsi, d.at, events.Origin{Title: d.initiator[0].title, Transaction: transaction}, data)
	}
	return ""
}

func (r *reader) abandon(list []*dialogue) {
	for _, d := range list {
		if !d.over {
			r.skip(unanswered)
		}
	}
}
