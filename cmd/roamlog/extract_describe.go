package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/projections/proof"
)

// describeExtract prints what an extract was asked, what it does not know, and its stays.
func describeExtract(w io.Writer, kind, verdict string, x *proof.Extract, z zone) error {
	line := func(name, text string) {
		if text != "" {
			fmt.Fprintf(w, "%-11s %s\n", name+":", tableCell(text))
		}
	}
	a := cmp.Or(x.Answer, new(proof.Answer))
	line(kind, verdict)
	line("Subscriber", string(x.IMSI))
	line("Number", string(a.MSISDN))
	line("Device", string(a.IMEI))
	line("Card", string(a.ICCID))
	line("Node", string(a.Node))
	line("Case", string(x.Case))
	if !x.From.IsZero() && x.From.Equal(x.To) {
		line("At", z.text(x.To))
	} else {
		line("Period", "from "+cmp.Or(z.text(x.From), "the beginning")+" to "+cmp.Or(z.text(x.To), "the signing"))
	}
	line("Asked", when(x.Answer != nil, z.text(a.Asked)+", with the token "+string(a.AskedBy)))
	line("Events", fmt.Sprint(len(x.Events))+when(x.Versions != "", ", versions "+x.Versions))
	if !a.ExpiredBefore.IsZero() {
		line("Expired", "events before "+z.text(a.ExpiredBefore)+", so earlier stays may be missing")
	} else if x.Answer == nil && x.Expired > 0 {
		line("Expired", fmt.Sprintf("versions up to %d, which may have been in the period", x.Expired))
	}
	for _, u := range x.Uncertain {
		line("Uncertain", z.retell(u.String()))
	}
	if a.Share != nil {
		line("Register", a.Share.Register+", for the IMSIs "+strings.Join(a.Share.Ranges, ", ")+"; ask the other registers for theirs")
	}
	if a.Part != nil {
		line("Part", describePart(*a.Part)+"; the node's other subscribers are in other files")
	}
	line("Signed", describeCheckpoint(x.Checkpoint, z))
	switch {
	case x.Answer == nil:
		line("Stays", "not proved: this extract holds only the events of its period")
	case len(a.Stays) == 0:
		line("Stays", "none")
	default:
		line("Stays", fmt.Sprint(len(a.Stays)))
		return printProvenStays(w, a.Stays, z)
	}
	return nil
}

func printProvenStays(w io.Writer, stays []proof.ProvenStay, z zone) error {
	fmt.Fprintln(w)
	columns := []column[proof.ProvenStay]{
		{name: "imsi", cell: func(s proof.ProvenStay) string { return string(s.IMSI) }},
		{name: "msisdn", cell: func(s proof.ProvenStay) string { return listCell(s.Numbers) }},
		{name: "domain", cell: func(s proof.ProvenStay) string { return string(s.Domain) }},
		{name: "node", cell: func(s proof.ProvenStay) string { return string(s.Node) + when(s.PLMN != "", " ("+string(s.PLMN)+")") }},
		{name: "country", cell: func(s proof.ProvenStay) string { return s.Country }},
		{name: "from", cell: func(s proof.ProvenStay) string { return z.text(s.From) + when(s.Stated, "*") }},
		{name: "until", cell: func(s proof.ProvenStay) string { return z.text(s.Until) }},
		{name: "ended", cell: func(s proof.ProvenStay) string { return cmp.Or(string(s.Ended), "not in the period") }},
	}
	if slices.ContainsFunc(stays, func(s proof.ProvenStay) bool { return s.Labels != nil }) {
		columns = append(columns, column[proof.ProvenStay]{name: "description", cell: labelsCell})
	}
	p := newPrinter(w, tableFormat, columns)
	for _, stay := range stays {
		if err := p.print(stay); err != nil {
			return err
		}
	}
	err := p.flush()
	if slices.ContainsFunc(stays, func(s proof.ProvenStay) bool { return s.Stated }) {
		fmt.Fprintln(w, "\n* It rests in part on the register's signed word about expired events, and may have begun earlier.")
	}
	return err
}

func labelsCell(s proof.ProvenStay) string {
	labels := make([]string, len(s.Labels))
	for i, label := range s.Labels {
		labels[i] = label.String()
	}
	return strings.Join(labels, "; then ")
}

func describeCheckpoint(c proof.Checkpoint, z zone) string {
	return fmt.Sprintf("%s, for %s of journal %s%s", z.text(c.Time), plural.Count(c.Size, "event"), c.Journal, when(c.Generation != "", ", generation "+c.Generation))
}
