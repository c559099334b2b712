package main

import (
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

func TestJudgeFindsWhatIsWrong(t *testing.T) {
	const imsi, a, b = "001010000000001", "999020000001", "999020000002"
	var journal [][]byte
	for _, node := range []subscriber.Node{a, b} {
		data := &events.LocationUpdated{Domain: subscriber.CS, Node: node}
		record, err := events.Append(nil, &events.Event{Header: events.Header{Type: events.TypeOf(data), IMSI: imsi}, Data: data})
		if err != nil {
			t.Fatal(err)
		}
		journal = append(journal, record)
	}
	at := func(second int64, write bool, value string) operation {
		return operation{field: field{imsi, "vlr"}, write: write, value: value, call: time.Unix(second, 0), done: time.Unix(second, 1), answered: true}
	}
	for name, c := range map[string]struct {
		history []operation
		want    string
	}{
		"sound":         {[]operation{at(1, true, a), at(2, true, b), at(3, false, b)}, ""},
		"stale reading": {[]operation{at(1, true, a), at(2, true, b), at(3, false, a)}, "linearizable"},
		"reordered":     {[]operation{at(1, true, b), at(2, true, a)}, "linearizable"},
		"lost":          {[]operation{at(1, true, a), at(2, true, "999020000003"), at(3, true, b)}, "is lost"},
	} {
		_, err := (&load{history: c.history}).judge(journal)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
