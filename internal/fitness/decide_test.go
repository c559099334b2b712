package fitness

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events/journal"
)

var (
	noon     = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	ours     = journal.Identity{ID: "OURS"}
	other    = journal.Identity{ID: "OTHER"}
	restored = ours.Part(5, noon)
	errAway  = errors.New("NATS is away")
	cluster  = Intent{Replicated: true}
)

func single(id journal.Identity, last uint64) *Journal {
	return &Journal{Identity: id, Last: last, Began: noon}
}

func member(last uint64) *Journal {
	return &Journal{Identity: ours, Standing: journal.Standing{Member: true}, Last: last}
}

func copyOf(id journal.Identity, last uint64, changes ...func(*Copy)) *Copy {
	c := &Copy{Name: "the copy", Source: "SOURCE", Journal: id.ID, Lineage: id.Lineage, Last: last}
	for _, change := range changes {
		change(c)
	}
	return c
}

func logOf(id journal.Identity, last uint64) *Log { return &Log{Name: "log", Journal: id, Last: last} }

func began(t time.Time) func(*Copy) { return func(c *Copy) { c.Began = t } }

func TestDecide(t *testing.T) {
	outdated := &Journal{Identity: ours, Standing: journal.Standing{Outdated: "it was behind"}, Last: 9}
	contested := &Journal{Identity: ours, Standing: journal.Standing{Contested: "it was taken"}, Last: 9}
	unused := &Journal{Identity: ours, Last: 3, Began: noon, Unused: true}
	served := restored
	served.Loss = nil
	for name, c := range map[string]struct {
		Evidence
		want  Action
		words string
	}{
		"a fresh machine":                     {Evidence{}, Serve, ""},
		"a fresh machine without NATS":        {Evidence{StreamUnknown: errAway}, Wait, "NATS is away"},
		"a history without NATS":              {Evidence{Journal: single(ours, 9), StreamUnknown: errAway, LogUnknown: errAway}, Serve, ""},
		"the journal is gone":                 {Evidence{Traces: []string{"nats"}}, Refuse, "still has nats"},
		"the disk did not mount":              {Evidence{Stream: copyOf(ours, 9)}, Refuse, "roamlog restore --from SOURCE"},
		"only a back-up tells of that":        {Evidence{Copies: []Copy{*copyOf(ours, 9)}}, Refuse, "mount it"},
		"an unused stream of another journal": {Evidence{Stream: copyOf(other, 0)}, Serve, ""},
		"an older history has the name":       {Evidence{Journal: single(ours, 2), Stream: copyOf(other, 9, began(noon.Add(-time.Hour)))}, Refuse, "belongs to journal OTHER"},
		"a younger history has the name":      {Evidence{Journal: single(ours, 2), Stream: copyOf(other, 9, began(noon.Add(time.Hour)))}, Serve, ""},
		"the stream lags":                     {Evidence{Journal: single(ours, 9), Stream: copyOf(ours, 5)}, Serve, ""},
		"copied back":                         {Evidence{Journal: single(ours, 5), Stream: copyOf(ours, 9)}, Refuse, "is ahead"},
		"copied back, and served":             {Evidence{Journal: single(ours, 12), Stream: copyOf(ours, 9, func(c *Copy) { c.Differs = true })}, Refuse, "differs"},
		"a stranger wrote to the stream":      {Evidence{Journal: single(ours, 5), Stream: copyOf(ours, 9, func(c *Copy) { c.Garbled = true })}, Serve, ""},
		"restored":                            {Evidence{Journal: single(restored, 5), Stream: copyOf(ours, 9)}, Serve, ""},
		"restored after it had served":        {Evidence{Journal: single(restored, 5), Stream: copyOf(ours, 4, func(c *Copy) { c.Differs = true })}, Serve, ""},
		"restored short of what it shares":    {Evidence{Journal: single(restored, 3), Stream: copyOf(ours, 4)}, Refuse, "is ahead"},
		"replaced by a restoration":           {Evidence{Journal: single(ours, 9), Stream: copyOf(restored, 6)}, Refuse, "restored since"},
		"restored again":                      {Evidence{Journal: single(ours.Part(5, noon.Add(time.Hour)), 5), Stream: copyOf(restored, 6)}, Serve, ""},
		"a rehearsal":                         {Evidence{Journal: single(restored, 5), Stream: copyOf(ours, 9), Rival: "hlr-a"}, Refuse, "hlr-a is serving"},
		"a rehearsal beside a cluster":        {Evidence{Journal: single(restored, 5), Log: logOf(ours, 9), Members: []Member{{"a", 9}}}, Refuse, "cluster is running"},
		"found outdated, and NATS is away":    {Evidence{Journal: outdated, StreamUnknown: errAway}, Refuse, "it was behind"},
		"found outdated, and detached":        {Evidence{Journal: outdated, Embedded: true}, Refuse, "it was behind"},
		"found outdated by a stream now gone": {Evidence{Journal: outdated}, Refuse, "it was behind"},
		"found outdated, and renamed":         {Evidence{Journal: outdated, Stream: copyOf(other, 0)}, Refuse, "it was behind"},
		"and cleared by its own stream":       {Evidence{Journal: outdated, Stream: copyOf(ours, 9)}, Serve, ""},
		"but not by an embedded one":          {Evidence{Journal: outdated, Stream: copyOf(ours, 9), Embedded: true}, Refuse, "it was behind"},
		"a clash of names, and NATS is away":  {Evidence{Journal: contested, StreamUnknown: errAway}, Refuse, "it was taken"},
		"a clash of names, and a new name":    {Evidence{Journal: contested}, Serve, ""},
		"a clash of names, and detached":      {Evidence{Journal: contested, Embedded: true}, Serve, ""},
		"only tokens, without NATS":           {Evidence{Journal: unused, StreamUnknown: errAway}, Wait, "subscriber"},
		"only tokens, beside a history":       {Evidence{Journal: unused, Stream: copyOf(other, 9, began(noon.Add(time.Hour)))}, Refuse, "mount it"},
		"a stray journal beside a note":       {Evidence{Journal: single(other, 3), Copies: []Copy{*copyOf(ours, 90000)}}, Refuse, "mount it"},
		"leaving while NATS is away":          {Evidence{Journal: member(9), StreamUnknown: errAway, Intent: Intent{Leave: true}}, Refuse, "without --nats-url"},
		"leaving with the log unread":         {Evidence{Journal: member(9), LogUnknown: errAway, Intent: Intent{Leave: true}}, Refuse, "without --nats-url"},
		"having left, and NATS is away":       {Evidence{Journal: single(served, 7), StreamUnknown: errAway, Intent: Intent{Leave: true}}, Serve, ""},
		"having left, and a member is heard":  {Evidence{Journal: single(served, 7), Stream: copyOf(served, 7), Log: logOf(ours, 5), Members: []Member{{"a", 5}}}, Serve, ""},
		"a rehearsal, and a member is heard":  {Evidence{Journal: single(served, 7), Stream: copyOf(ours, 5), Log: logOf(ours, 5), Members: []Member{{"a", 5}}}, Refuse, "cluster is running"},
		"a member with the stream unread":     {Evidence{Journal: member(5), Log: logOf(ours, 9), StreamUnknown: errAway, Intent: cluster}, Wait, "NATS is away"},
		"a member without --replicas":         {Evidence{Journal: member(9), Embedded: true}, Refuse, "--leave-cluster"},
		"a member that only the log knows":    {Evidence{Journal: single(ours, 9), Log: logOf(ours, 9)}, Refuse, "--leave-cluster"},
		"an empty machine beside a log":       {Evidence{Log: logOf(ours, 9)}, Refuse, "--replicas"},
		"leaving with every event":            {Evidence{Journal: member(9), Log: logOf(ours, 9), Intent: Intent{Leave: true}}, Leave, ""},
		"leaving unseen":                      {Evidence{Journal: member(9), Embedded: true, Intent: Intent{Leave: true}}, LeaveWithLoss, ""},
		"leaving behind the log":              {Evidence{Journal: member(5), Log: logOf(ours, 9), Intent: Intent{Leave: true}}, Refuse, "catch up"},
		"leaving a running cluster":           {Evidence{Journal: member(9), Members: []Member{{"a", 9}}, Intent: Intent{Leave: true}}, Refuse, "cluster is running"},
		"having left":                         {Evidence{Journal: single(served, 5), Log: logOf(ours, 5), Intent: Intent{Leave: true}}, Serve, ""},
		"a first member":                      {Evidence{Intent: cluster}, Found, ""},
		"a single machine becomes a cluster":  {Evidence{Journal: single(ours, 9), Stream: copyOf(ours, 9), Intent: cluster}, Found, ""},
		"an empty member beside a history":    {Evidence{Stream: copyOf(ours, 9), Intent: cluster}, Wait, "whole history"},
		"a member without NATS":               {Evidence{Journal: member(9), LogUnknown: errAway, Intent: cluster}, Wait, "NATS is away"},
		"NATS is wiped":                       {Evidence{Journal: member(9), Intent: cluster}, Wait, "--found-log 9"},
		"and the member is empty":             {Evidence{Journal: member(0), Intent: cluster}, Wait, "no events"},
		"and the order is given":              {Evidence{Journal: member(9), Intent: Intent{Replicated: true, FoundAt: 9}}, Found, ""},
		"and the order is an old one":         {Evidence{Journal: member(9), Intent: Intent{Replicated: true, FoundAt: 5}}, Wait, "--found-log 9"},
		"and the order is given to a laggard": {Evidence{Journal: member(5), Members: []Member{{"a", 9}}, Intent: Intent{Replicated: true, FoundAt: 5}}, Wait, "member a"},
		"a member that lags":                  {Evidence{Journal: member(5), Log: logOf(ours, 9), Stream: copyOf(ours, 9), Intent: cluster}, Serve, ""},
		"an empty member":                     {Evidence{Log: logOf(ours, 9), Intent: cluster}, Adopt, ""},
		"a member from a back-up":             {Evidence{Journal: single(restored, 5), Log: logOf(ours, 9), Intent: cluster}, Adopt, ""},
		"from a back-up that is beyond it":    {Evidence{Journal: single(restored, 5), Log: logOf(ours, 4), Intent: cluster}, Refuse, "lost acknowledged writes"},
		"from a back-up that has served":      {Evidence{Journal: single(served, 7), Log: logOf(ours, 9), Intent: cluster}, Refuse, "generation"},
		"the log of another register":         {Evidence{Journal: single(other, 5), Log: logOf(ours, 9), Intent: cluster}, Refuse, "belongs to journal OURS"},
		"the log of a cluster that was left":  {Evidence{Journal: member(5), Log: logOf(ours, 5), Stream: copyOf(restored, 6), Intent: cluster}, Refuse, "log is outdated"},
	} {
		got := Decide(c.Evidence)
		if got.Action != c.want || !strings.Contains(got.Reason, c.words) || errors.Is(got.Err(), ErrUnfit) != (c.want == Refuse) {
			t.Errorf("%s: got %+v, want %s and %q", name, got, c.want, c.words)
		}
	}
}

func TestStanding(t *testing.T) {
	for name, c := range map[string]struct {
		Evidence
		outdated, contested bool
	}{
		"copied back":              {Evidence{Journal: single(ours, 5), Stream: copyOf(ours, 9)}, true, false},
		"beside the newer copy":    {Evidence{Journal: single(ours, 5), Stream: copyOf(ours, 9), Rival: "a"}, true, false},
		"only a rival":             {Evidence{Journal: single(ours, 9), Stream: copyOf(ours, 9), Rival: "a"}, false, false},
		"only a back-up":           {Evidence{Journal: single(ours, 5), Copies: []Copy{*copyOf(ours, 9)}}, false, false},
		"an embedded stream":       {Evidence{Journal: single(ours, 5), Stream: copyOf(ours, 9), Embedded: true}, false, false},
		"another journal's stream": {Evidence{Journal: single(ours, 5), Stream: copyOf(other, 9)}, false, true},
		"a member that lags":       {Evidence{Journal: member(5), Stream: copyOf(ours, 9)}, false, false},
		"and tries to leave":       {Evidence{Journal: member(5), Stream: copyOf(ours, 9), Intent: Intent{Leave: true}}, true, false},
	} {
		if got := c.Standing(); (got.Outdated != "") != c.outdated || (got.Contested != "") != c.contested || got.Member != c.Journal.Member {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
