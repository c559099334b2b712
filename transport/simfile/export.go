package simfile

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"iter"
	"strconv"
	"unicode"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// A Format is a form of export.
type Format string

// The values of Format.
const (
	// CSV puts an apostrophe before digits, so that a spreadsheet keeps them all.
	CSV Format = "csv"
	// PlainCSV has bare digits, for programs.
	PlainCSV Format = "plain-csv"
	// JSONLines has an [api.Change] on each line.
	JSONLines Format = "jsonl"
)

// Export writes whole subscriptions, but for their keys.
func Export(w io.Writer, format Format, subscribers iter.Seq2[api.Subscriber, error]) error {
	out := bufio.NewWriter(w)
	table, lines := csv.NewWriter(out), json.NewEncoder(out) // all three share one buffer
	write := func(c api.Change) error { return lines.Encode(c) }
	if format != JSONLines {
		write = func(c api.Change) error { return writeRow(table, format, c) }
		header := []string{
			string(imsiColumn), string(msisdnColumn), string(profileColumn), string(amfColumn), string(sqnColumn), string(ownColumn),
			string(iccidColumn), string(algorithmColumn), string(algorithm2GColumn),
		}
		if err := table.Write(header); err != nil {
			return err
		}
	}
	for s, err := range subscribers {
		if err != nil {
			return err
		}
		c := api.Change{IMSI: s.IMSI, MSISDN: &s.MSISDN, Shared: &s.Shared, Own: api.FieldsOf(&s.Profile, s.OwnFields())}
		if a := s.Authentication; a != nil {
			c.Auth = &api.Auth{AMF: a.AMF, SQN: a.SQN, Algorithm: a.Algorithm, Algorithm2G: a.Algorithm2G}
		}
		if s.ICCID != "" {
			c.ICCID = &s.ICCID
		}
		if err := write(c); err != nil {
			return err
		}
	}
	return out.Flush()
}

func writeRow(table *csv.Writer, format Format, c api.Change) error {
	own, err := json.Marshal(c.Own)
	if err != nil {
		return err
	}
	imsi, sqn, a := string(c.IMSI), "", cmp.Or(c.Auth, new(api.Auth))
	if idtext.LostZeros(c.IMSI) { // an import would refuse the bare digits
		imsi = "imsi-" + imsi
	}
	if c.Auth != nil {
		sqn = strconv.FormatUint(a.SQN, 10)
	}
	cells := []string{
		imsi, string(*c.MSISDN), string(*c.Shared), a.AMF, sqn, string(own),
		string(*cmp.Or(c.ICCID, new(subscriber.ICCID))), string(a.Algorithm), string(a.Algorithm2G),
	}
	for i, cell := range cells {
		cells[i] = asText(cell, format)
	}
	return table.Write(cells)
}

// asText marks a cell that a spreadsheet could take for a formula or a number.
func asText(cell string, format Format) string {
	if cell == "" || cell[0] == '{' || unicode.IsLetter(rune(cell[0])) || format == PlainCSV && unicode.IsDigit(rune(cell[0])) {
		return cell
	}
	return "'" + cell
}
