package proof

import (
	"bytes"
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"text/template"
	"time"
)

// The files named layout1 are frozen: every report that was written with them must come
// out the same, byte for byte. So they use no wording, table or escaping from elsewhere,
// which might be improved one day, and no floating point. That rules out html/template.

//go:embed layout1.html
var layout1Source string

var layout1 = template.Must(template.New("report").Parse(layout1Source))

// A text1 is printed with all markup escaped. Every string of a page is one.
type text1 string

func (t text1) String() string {
	var b strings.Builder
	for _, c := range string(t) {
		switch {
		case strings.ContainsRune(`<>&"'`, c):
			fmt.Fprintf(&b, "&#%d;", c)
		case c < ' ', 0x7f <= c && c <= 0x9f, 0x2028 <= c && c <= 0x202e, 0x2066 <= c && c <= 0x2069:
			b.WriteRune('\ufffd') // it would break the line, or reorder what follows
		default:
			b.WriteRune(c)
		}
	}
	return b.String()
}

func textf1(format string, args ...any) text1 { return text1(fmt.Sprintf(format, args...)) }

type page1 struct {
	Question, Subject, Case, Period, Zone, AskedBy, Asked, Register, Part, Summary text1
	Stays                                                                          []row1
	// ByIMSI is set if all stays are of the one subscriber that was asked about.
	ByIMSI, Stated bool
	Timeline       *timeline1
	Unknown        []text1
	Events         int
	Checkpoint     text1
	// Embedded is the element with the extract, and alone is not escaped.
	Embedded string
}

type row1 struct {
	Number                                    int
	IMSI, Numbers, Node, Kind, Country, Ended text1
	Labels                                    []label1
	From, Until                               stamp1
	Stated                                    bool
}

type label1 struct{ Text, Since text1 }

// A stamp1 is a time in two parts, between which a line may break.
type stamp1 struct{ Day, Time text1 }

// A writer1 words the parts of an extract.
type writer1 struct {
	*Extract
	zone *Presentation
}

func renderLayout1(x *Extract, embedded []byte) ([]byte, error) {
	w, a := writer1{x, x.Answer.Report}, x.Answer
	p := page1{
		Case: text1(x.Case), Period: w.period(), Zone: text1(w.zone.Zone), AskedBy: text1(a.AskedBy), Asked: text1(w.time(a.Asked)),
		Summary: w.summary(), ByIMSI: x.IMSI != "", Timeline: w.timeline(), Unknown: w.unknown(), Events: len(x.Events),
		Checkpoint: textf1("journal %s, when it had %s", x.Checkpoint.Journal, count1(x.Checkpoint.Size, "event")),
		Embedded:   embeddedStart + string(embedded) + embeddedEnd,
	}
	p.Question, p.Subject = w.question()
	if a.Share != nil {
		p.Register = text1(a.Share.Register)
	}
	if a.Part != nil {
		p.Part = w.part()
	}
	for i, stay := range a.Stays {
		p.Stays, p.Stated = append(p.Stays, w.row(i+1, stay)), p.Stated || stay.Stated
	}
	var out bytes.Buffer
	err := layout1.Execute(&out, p)
	return out.Bytes(), err
}

func (w writer1) time(t time.Time) string {
	return w.zone.local(t).Format("2006-01-02 15:04:05 -07:00")
}

func (w writer1) stamp(t time.Time) stamp1 {
	if t.IsZero() {
		return stamp1{}
	}
	day, clock, _ := strings.Cut(w.time(t), " ")
	return stamp1{text1(day), text1(clock)}
}

func (w writer1) question() (question, subject text1) {
	switch a := w.Answer; {
	case a.Node != "":
		return textf1("Whom did the node %s serve?", string(a.Node)), textf1("node %s", string(a.Node))
	case a.MSISDN != "":
		return textf1("Where was whoever had the number +%s?", string(a.MSISDN)), textf1("number +%s", string(a.MSISDN))
	case a.IMEI != "":
		return textf1("Where was the device with the IMEI %s?", string(a.IMEI)), textf1("device %s", string(a.IMEI))
	case a.ICCID != "":
		return textf1("Where was the SIM card with the ICCID %s?", string(a.ICCID)), textf1("SIM card %s", string(a.ICCID))
	}
	return textf1("Where was the subscriber with the IMSI %s?", string(w.IMSI)), textf1("subscriber %s", string(w.IMSI))
}

func (w writer1) period() text1 {
	switch {
	case w.From.IsZero():
		return textf1("From the first record to %s", w.time(w.To))
	case w.From.Equal(w.To):
		return textf1("The instant %s", w.time(w.To))
	}
	return textf1("From %s to %s", w.time(w.From), w.time(w.To))
}

func (w writer1) part() text1 {
	switch p := w.Answer.Part; {
	case p.After == "":
		return textf1("The first of several: the IMSIs up to %s", string(p.Through))
	case p.Through == "":
		return textf1("The last of several: the IMSIs after %s", string(p.After))
	default:
		return textf1("One of several: the IMSIs after %s, up to %s", string(p.After), string(p.Through))
	}
}

func (w writer1) summary() text1 {
	imsis, nodes := map[string]bool{}, map[string]bool{}
	for _, stay := range w.Answer.Stays {
		imsis[string(stay.IMSI)], nodes[string(stay.Node)] = true, true
	}
	if len(imsis) == 0 {
		return "The register has no record of a stay at that time."
	}
	return textf1("The register recorded %s of %s at %s.", count1(len(w.Answer.Stays), "stay"), count1(len(imsis), "subscriber"), count1(len(nodes), "node"))
}

func count1[N int | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// The words for domains and for the ends of stays. Any other is shown as it is spelt.
var (
	kinds1 = map[string]string{"cs": "VLR", "ps": "SGSN", "eps": "MME"}
	ends1  = map[string]string{
		"": "Still there at the end", "moved": "Moved on", "purged": "Dropped by the node", "withdrawn": "Subscription ended",
		"deregistered": "Deregistered", "identity_changed": "Number, card or device changed",
	}
)

func word1(words map[string]string, key string) text1 {
	if word, ok := words[key]; ok {
		return text1(word)
	}
	return text1(key)
}

func (w writer1) row(number int, s ProvenStay) row1 {
	numbers := make([]string, len(s.Numbers))
	for i, n := range s.Numbers {
		numbers[i] = "+" + string(n)
	}
	kind := string(word1(kinds1, string(s.Domain)))
	if s.PLMN != "" {
		kind += " of network " + string(s.PLMN)
	}
	return row1{
		Labels: w.labels(s), Number: number, IMSI: text1(s.IMSI), Numbers: text1(strings.Join(numbers, ", ")), Node: text1(s.Node), Kind: text1(kind),
		Country: text1(s.Country), From: w.stamp(s.From), Until: w.stamp(s.Until), Ended: word1(ends1, string(s.Ended)), Stated: s.Stated,
	}
}

// labels dates a label only if it began within the stay and the period.
func (w writer1) labels(s ProvenStay) (all []label1) {
	for _, l := range s.Labels {
		parts := slices.DeleteFunc([]string{string(l.Name), string(l.Operator), string(l.Place)}, func(part string) bool { return part == "" })
		label := label1{Text: text1(strings.Join(parts, ", "))}
		if l.Since.After(s.From) && l.Since.After(w.From) {
			label.Since = text1(w.time(l.Since))
		}
		all = append(all, label)
	}
	return all
}

// unknown lists what this answer in particular does not know.
func (w writer1) unknown() (all []text1) {
	a := w.Answer
	if !a.ExpiredBefore.IsZero() {
		all = append(all, textf1("Events before %s have been deleted under the retention period. Stays that ended before then may be missing.", w.time(a.ExpiredBefore)))
	}
	for _, u := range w.Uncertain {
		span := "until " + w.time(u.Until)
		if !u.From.IsZero() {
			span = "from " + w.time(u.From) + " " + span
		}
		switch cause := string(u.Cause); cause {
		case "lost":
			all = append(all, textf1("The events %s were lost. Stays may be missing, and one that began before then may have ended unnoticed.", span))
		case "wrong_clock":
			all = append(all, textf1("The register’s clock was wrong %s. The order of those events is known, but their times are estimates.", span))
		case "future":
			all = append(all, "The question reached into the future. The period was cut short, and nothing is said about the time after it.")
		case "never_seen":
			all = append(all, "The register has never seen that number, card, device or node. Check that it is written correctly.")
		default:
			all = append(all, textf1("The register cannot vouch for the time %s (%s).", span, cause))
		}
	}
	if a.Part != nil {
		all = append(all, "This is one part of the answer, and has only some of the node’s subscribers. You have all parts if there is a first and a last, and each begins after the IMSI at which the one before ends.")
	}
	if a.Share != nil {
		all = append(all, textf1("Several registers divide the subscribers. This is the answer of %s alone, whose ranges of IMSIs are %s. The others have to be asked for theirs.",
			a.Share.Register, strings.Join(a.Share.Ranges, ", ")))
	}
	for _, stay := range a.Stays {
		if stay.Observed {
			return append(all, "The stays were seen in captured signalling. Their times are those of the captures, and what was not captured is missing.")
		}
	}
	return all
}
