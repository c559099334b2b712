package summary

import (
	"cmp"
	"net/url"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/plural"
)

// readings say what each recorded operation of the API does: with a subject, which
// takes the place of the *, and without one.
var readings = map[string][2]string{
	"getSubscriber":          {"looked up *"},
	"listSubscribers":        {"looked up *", "listed the subscribers"},
	"getHistory":             {"read the history of *"},
	"findHistory":            {"read the history of *"},
	"getStays":               {"asked where * stayed"},
	"findStays":              {"asked where * stayed"},
	"listHoldings":           {"asked who was at *"},
	"listNodeStays":          {"asked who stayed at *"},
	"getAccesses":            {"read the accesses to *"},
	"listAccesses":           {"read the accesses to *", "read the access log"},
	"getExtract":             {"took a signed extract about *"},
	"getReport":              {"took a signed report about *"},
	"consoleHistory":         {"read the history of *"},
	"consoleHolderHistory":   {"read the history of *"},
	"consoleStays":           {"asked where * stayed"},
	"consoleHolderStays":     {"asked where * stayed"},
	"consoleAccesses":        {"read the accesses to *"},
	"consoleAccessLog":       {"read the accesses to *", "read the access log"},
	"consoleHolders":         {"asked who had *"},
	"consoleSubscription":    {"opened the subscription of *"},
	"consoleEvents":          {"", "read the latest events"},
	"consolePending":         {"", "listed the pending operations"},
	"consoleOwed":            {"", "listed the pending operations"},
	"listEvents":             {"", "exported events"},
	"listPseudonymousEvents": {"", "exported events under pseudonyms"},
}

// accessSummary tells a reading as a sentence, such as "police asked where number
// 999011000001 stayed from 2026-03-01, and was told of 001010000000001".
func accessSummary(by events.TokenName, d *events.Accessed) string {
	query, _ := url.ParseQuery(d.Query) // which may have been cut short
	take := func(parameter, words string) string {
		value := strings.Join(query[parameter], ", ")
		query.Del(parameter)
		if t, err := time.Parse(time.RFC3339Nano, value); err == nil {
			value = t.Format(time.RFC3339)
		}
		return when(value != "", strings.Replace(words, "*", value, 1))
	}
	subject := cmp.Or(take("imsi", "subscriber *"), take("msisdn", "number *"), take("imei", "device *"), take("iccid", "SIM card *"),
		take("number", "node *"), take("node", "node *"), take("range", "the IMSIs *"))
	deed := cmp.Or(readings[d.Route][1], "used "+d.Route)
	if variable, overCTRL := strings.CutPrefix(d.Route, "ctrl-"); overCTRL {
		by, deed = "a CTRL client", "read "+variable+" of "+subject
	} else if subject != "" {
		deed = strings.Replace(cmp.Or(readings[d.Route][0], deed+" on *"), "*", subject, 1)
	}
	deed += take("at", " at *") + take("from", " from *") + take("to", " until *") + take("tz", " (*)") +
		take("first", " from event *") + take("last", " up to event *") + take("recorded", ", by the time of recording") +
		take("type", ", only *") + take("state", ", only those *") + take("for_case", ", only for case *") + take("by_token", ", only by *") +
		take("in_parts", ", in parts") + take("after", ", after IMSI *")
	if rest, _ := url.QueryUnescape(query.Encode()); rest != "" {
		deed += " (" + rest + ")"
	}
	return cmp.Or(string(by), "somebody") + when(d.Via != "", ", at register "+d.Via+",") + " " + deed + toldOf(d, subject)
}

// toldOf names those of whom the answer told, unless the question has done so.
func toldOf(d *events.Accessed, subject string) string {
	const few = 3
	switch n := len(d.Subscribers); {
	case d.Everyone, n == 1 && subject == "subscriber "+string(d.Subscribers[0]):
		return ""
	case n == 0:
		return ", and was told of nobody"
	case n <= few:
		return ", and was told of " + list(d.Subscribers)
	default:
		return ", and was told of " + plural.Count(n, "subscriber")
	}
}
