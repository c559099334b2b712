package proof

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/roamlog/roamlog/events/journal"
)

// layouts has the function that writes each layout of a report, from layout 1 on. A report
// is checked by writing it again, so a layout that has been released never changes: a new
// look is a new function, with files of its own.
var layouts = [...]func(x *Extract, embedded []byte) ([]byte, error){renderLayout1}

// The extract lies between these in every layout.
const (
	embeddedStart = `<script type="application/json" id="roamlog-extract">`
	embeddedEnd   = `</script>`
)

// A Presentation is all that a report depends on besides the answer. It is signed, so
// neither a later zone database nor a forger can move a time.
type Presentation struct {
	Layout int    `json:"layout"`
	Zone   string `json:"zone"`
	// Offsets are those of the zone for the time that the report shows, oldest first.
	Offsets []ZoneOffset `json:"offsets"`
}

// A ZoneOffset holds from a time until the next does. The first also holds before it.
type ZoneOffset struct {
	From    time.Time `json:"from"`
	Seconds int       `json:"seconds"`
}

func presentationOf(x *Extract, zone *time.Location) *Presentation {
	shown := []time.Time{x.From, x.To, x.Answer.Asked, x.Answer.ExpiredBefore, x.Checkpoint.Time}
	for _, stay := range x.Answer.Stays {
		shown = append(shown, stay.From)
	}
	for _, u := range x.Uncertain {
		shown = append(shown, u.From, u.Until)
	}
	shown = slices.DeleteFunc(shown, time.Time.IsZero)
	p := &Presentation{Layout: len(layouts), Zone: zone.String()}
	for t, last := slices.MinFunc(shown, time.Time.Compare), slices.MaxFunc(shown, time.Time.Compare); !t.After(last); {
		if _, seconds := t.In(zone).Zone(); p.Offsets == nil || seconds != p.Offsets[len(p.Offsets)-1].Seconds {
			p.Offsets = append(p.Offsets, ZoneOffset{t.UTC(), seconds})
		}
		switch _, end := t.In(zone).ZoneBounds(); {
		case end.IsZero():
			return p
		case end.After(t):
			t = end
		default: // package time ends a leap year a day early
			t = t.Add(24 * time.Hour)
		}
	}
	return p
}

// local returns a time as the clocks of the zone showed it.
func (p *Presentation) local(t time.Time) time.Time {
	seconds := 0
	for i, offset := range p.Offsets {
		if i == 0 || !offset.From.After(t) {
			seconds = offset.Seconds
		}
	}
	return t.In(time.FixedZone("", seconds))
}

// Report returns a page in HTML that shows the answer, and holds the extract. The
// extract must have been asked for with a zone.
func (x *Extract) Report() ([]byte, error) {
	embedded, err := json.Marshal(x) // which escapes every <
	if err != nil {
		return nil, err
	}
	return x.render(embedded)
}

func (x *Extract) render(embedded []byte) ([]byte, error) {
	if x.Answer == nil || x.Answer.Report == nil || x.Answer.Report.Layout < 1 {
		return nil, errors.New("the extract was not signed for a report")
	}
	layout := x.Answer.Report.Layout
	if layout > len(layouts) {
		return nil, fmt.Errorf("it was %w: its layout is %d, and this version knows %d", journal.ErrNewerFormat, layout, len(layouts))
	}
	return layouts[layout-1](x, embedded)
}

// ReadReport reads a report, and returns its extract only if that verifies and the page
// is the very one that follows from it. Only the encoding and the line ends are free.
func ReadReport(r io.Reader, key PublicKey) (*Extract, error) {
	text, err := readText(r, maxExtractFile)
	if err != nil {
		return nil, err
	}
	// A browser, too, reads each of these as a line feed.
	for _, lineEnd := range []string{"\r\n", "\r"} {
		text = bytes.ReplaceAll(text, []byte(lineEnd), []byte("\n"))
	}
	page := bytes.TrimRight(text, "\n")
	_, rest, found := bytes.Cut(page, []byte(embeddedStart))
	if !found {
		return nil, errors.New("it holds no signed extract: use the report as roamlog wrote it, and not a copy that was printed or converted")
	}
	// Without a <, the extract cannot end its element or begin another, however it is spelt.
	embedded, _, _ := bytes.Cut(rest, []byte("<"))
	x, err := parseExtract(embedded, key)
	if _, garbled := errors.AsType[*json.SyntaxError](err); garbled && bytes.Contains(embedded, []byte("\n")) {
		return nil, errors.New("its long lines have been broken, as by an editor or in the text of a mail: ask for the file as roamlog wrote it, as an attachment")
	} else if err != nil {
		return nil, fmt.Errorf("the extract inside it: %w", err)
	}
	want, err := x.render(embedded)
	if err != nil {
		return nil, err
	}
	if want = bytes.TrimRight(want, "\n"); !bytes.Equal(page, want) {
		same := 0
		for same < min(len(page), len(want)) && page[same] == want[same] {
			same++
		}
		return nil, fmt.Errorf("what it shows is not what was signed, from line %d on: it has been edited, or saved anew by a browser, so ask for the file as roamlog wrote it",
			1+bytes.Count(page[:same], []byte("\n")))
	}
	return x, nil
}
