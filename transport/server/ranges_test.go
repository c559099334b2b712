package server_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

const (
	northIMSI, southIMSI, westIMSI = "001011000000001", "001012000000001", "001013000000001"
	portedNumber                   = "999011000001"
)

// port gives the number to a subscriber and withdraws it, and returns how
// describe shows the two events.
func (e *sharedNATS) port(r *wiretest.Register, imsi subscriber.IMSI) []string {
	e.Helper()
	r.Put(imsi, api.Subscription{MSISDN: portedNumber})
	e.must(r.API.Delete(e.Context(), imsi))
	prefix := r.Config.Register + " " + string(imsi)
	return []string{prefix + " SubscriberProvisioned", prefix + " SubscriberWithdrawn"}
}

func describe(history []api.SourcedEvent) (lines []string) {
	for _, e := range history {
		lines = append(lines, fmt.Sprint(e.Register, " ", e.IMSI, " ", e.Type))
	}
	return lines
}

func (e *sharedNATS) history(c api.Client, of api.Subject) ([]string, error) {
	found, err := gathered(c.SourcedHistoryOf(e.Context(), of, api.HistoryFilter{}))
	return describe(found), err
}

func TestProvisioningKeepsToTheRanges(t *testing.T) {
	e := newSharedNATS(t)
	north := e.start("north", "001011")
	e.start("south", "001012000000000-001012000000009")
	_, _, err := north.API.Put(t.Context(), southIMSI, api.Subscription{})
	e.refused(err, http.StatusUnprocessableEntity, "imsi: 001012000000001 is outside the IMSI ranges of register north: it belongs to register south")
	e.refused(e.call(north, "PATCH", "/v1/subscribers/001012000000010", "{}", nil), http.StatusUnprocessableEntity, "no register is known")
	_, err = north.API.Subscriber(t.Context(), southIMSI, time.Time{})
	e.refused(err, http.StatusNotFound, "belongs to register south")

	for _, dry := range []bool{true, false} {
		var tally api.Tally
		e.must(e.call(north, "POST", "/v1/bulk/subscribers",
			fmt.Sprintf(`{"action": %q, "dry_run": %t, "changes": [{"imsi": %q}, {"imsi": %q}]}`, api.CreateOrUpdate, dry, southIMSI, northIMSI), &tally))
		e.same([]int{tally.Created, tally.Refused, tally.Refusals[0].Index}, []int{1, 1, 0})
		e.same(strings.HasSuffix(tally.Refusals[0].Message, "register south"), true)
	}
	all, err := gathered(north.API.Subscribers(t.Context(), ""))
	e.must(err)
	e.same(len(all), 1)
}

func TestHistoryPagesAcrossRegisters(t *testing.T) {
	e := newSharedNATS(t)
	registers := []*wiretest.Register{e.start("north", "001011"), e.start("south", "001012"), e.start("west", "001013")}
	var want []string
	for _, i := range []int{1, 0, 1, 1, 1, 2, 0, 0, 1, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0} {
		want = append(want, e.port(registers[i], []subscriber.IMSI{northIMSI, southIMSI, westIMSI}[i])...)
	}
	southern := slices.DeleteFunc(slices.Clone(want), func(line string) bool { return !strings.HasPrefix(line, "south") })
	for target, want := range map[string][]string{"/v1/history?msisdn=" + portedNumber + "&": want, "/v1/subscribers/" + southIMSI + "/history?": southern} {
		for _, limit := range []int{1, 3, 1000} {
			var got []string
			var cursor api.Cursor
			pages := 0
			for ; pages == 0 || cursor != ""; pages++ {
				var page api.SourcedHistory // from a different register each time
				e.must(e.call(registers[pages%3], "GET", fmt.Sprintf("%slimit=%d&cursor=%s", target, limit, cursor), "", &page))
				e.same(len(page.Events) <= limit && page.Unanswered == nil && pages <= len(want), true)
				got, cursor = append(got, describe(page.Events)...), page.Next
			}
			e.same(got, want)
			e.same(pages > 1, true) // since the south's part exceeds the payload limit
		}
	}
	_, err := e.history(registers[0].API, api.Subject{IMSI: "001012000000002"})
	e.refused(err, http.StatusNotFound, "there is no subscriber")
	_, err = e.history(registers[0].API, api.Subject{IMSI: "001019000000001"})
	e.refused(err, http.StatusNotFound, "ranges of no register")
	e.refused(e.call(registers[0], "GET", "/v1/history?msisdn=999&cursor=abcd", "", nil), http.StatusUnprocessableEntity, "cursor")
}

func TestARegisterThatIsDownIsNamed(t *testing.T) {
	e := newSharedNATS(t)
	north, south := e.start("north", "001011"), e.start("south", "001012")
	northern := slices.Concat(e.port(north, northIMSI), e.port(north, northIMSI))
	e.port(south, southIMSI)
	e.refused(north.API.ForgetRegister(t.Context(), "south"), http.StatusConflict, "still answers")
	e.stop(south)
	north.Restart() // and so knows of the south from NATS alone

	const cause = "it is down, or cut off from NATS"
	got, err := e.history(north.API, api.Subject{MSISDN: portedNumber})
	e.same(got, northern)
	e.same(err, error(&api.IncompleteError{Unanswered: []api.Silence{{Register: "south", Cause: cause}}}))
	_, err = e.history(north.API, api.Subject{IMSI: southIMSI})
	e.refused(err, http.StatusServiceUnavailable, "register south did not answer")
	_, err = e.history(north.API, api.Subject{IMSI: northIMSI})
	e.must(err)
	listed, err := gathered(north.API.Registers(t.Context()))
	e.must(err)
	e.same(listed, []api.Register{{Name: "north", Ranges: []string{"001011"}, Answers: true}, {Name: "south", Ranges: []string{"001012"}, Cause: cause}})

	// A register that returns in mid-list stays missing from it.
	var first, last api.SourcedHistory
	e.must(e.call(north, "GET", "/v1/history?limit=2&msisdn="+portedNumber, "", &first))
	south.Restart()
	e.must(e.call(north, "GET", "/v1/history?msisdn="+portedNumber+"&cursor="+string(first.Next), "", &last))
	e.same(describe(last.Events), northern[2:])
	e.same(last.Page, api.Page{Answered: []string{"north"}, Unanswered: []api.Silence{{Register: "south", Cause: "it missed an earlier page"}}})

	e.stop(south)
	e.must(north.API.ForgetRegister(t.Context(), "south"))
	e.refused(north.API.ForgetRegister(t.Context(), "south"), http.StatusNotFound, "no such register")
	_, err = e.history(north.API, api.Subject{MSISDN: portedNumber})
	e.must(err)

	// Without NATS from its start, a register cannot know who else there is.
	e.nats.Shutdown()
	north.Restart()
	got, err = e.history(north.API, api.Subject{MSISDN: portedNumber})
	e.same(got, northern)
	e.same(err != nil && strings.Contains(err.Error(), "register * did not answer"), true)
}

func TestARangeThatMovesKeepsItsHistory(t *testing.T) {
	e := newSharedNATS(t)
	north, west := e.start("north", "001011", "001012"), e.start("west", "001013")
	want := e.port(north, southIMSI)
	for _, imsi := range []subscriber.IMSI{northIMSI, "001012000000007", "001012000000009", "00101200007", "00101100007"} {
		north.Put(imsi, api.Subscription{})
	}
	south := e.start("south", "001012")
	listed, err := gathered(west.API.Registers(t.Context()))
	e.must(err)
	e.same([][]string{listed[0].Overlaps, listed[1].Overlaps, listed[2].Overlaps}, [][]string{{"south"}, {"north"}, nil})

	north.Config.Ranges.IMSIs = []string{"001011"}
	north.Restart()
	listed, err = gathered(west.API.Registers(t.Context()))
	e.must(err)
	e.same(listed[0], api.Register{Name: "north", Ranges: []string{"001011"}, Former: []string{"001012"}, Outside: 3, Answers: true})
	want = append(want, e.port(south, southIMSI)...)
	got, err := e.history(west.API, api.Subject{IMSI: southIMSI})
	e.must(err)
	e.same(got, want)

	e.same(north.Subscriber("001012000000007").Version, uint64(1))
	e.must(north.API.Delete(t.Context(), "001012000000007"))
}

func TestTheRegisterThatDisclosesRecordsIt(t *testing.T) {
	e := newSharedNATS(t)
	north, south := e.start("north", "001011"), e.start("south", "001012")
	e.port(south, southIMSI)
	holder := func(role events.Role) api.Client {
		token, err := north.API.IssueToken(t.Context(), api.Grant{Name: "the-" + events.TokenName(role), Role: role})
		e.must(err)
		return api.Client{URL: north.API.URL, Token: token.Secret}
	}
	auditor, of := holder(events.Auditor), api.Subject{MSISDN: portedNumber}
	_, err := e.history(holder(events.Provisioner), of)
	e.refused(err, http.StatusForbidden, "provisioner")
	_, err = e.history(auditor, of)
	e.refused(err, http.StatusUnprocessableEntity, "case reference")

	// Another client of NATS sees the question and the reply, and can use neither.
	other, err := nats.Connect(e.nats.ClientURL())
	e.must(err)
	defer other.Close()
	questions, errQuestions := other.SubscribeSync("roamlog.south.questions")
	replies, errReplies := other.SubscribeSync("_INBOX.>")
	e.must(errors.Join(errQuestions, errReplies, other.Flush()))
	auditor.Case = "7/26"
	_, err = e.history(auditor, of)
	e.must(err)
	question, err := questions.NextMsg(time.Minute)
	e.must(err)
	reply := new(nats.Msg)
	for reply.Subject != question.Reply {
		reply, err = replies.NextMsg(time.Minute)
		e.must(err)
	}
	e.same(bytes.Contains(question.Data, []byte(portedNumber)) || bytes.Contains(reply.Data, []byte(southIMSI)), false)
	answers, err := other.SubscribeSync("mine")
	e.must(errors.Join(err, other.PublishRequest(question.Subject, "mine", question.Data),
		other.PublishRequest(question.Subject, "mine", []byte(`{"id": "1", "question": {"topic": "history"}}`)), other.Flush()))
	_, err = gathered(north.API.Registers(t.Context())) // its ping comes after those
	e.must(errors.Join(err, other.Flush()))
	pending, _, err := answers.Pending()
	e.must(err)
	e.same(pending, 0)

	for r, via := range map[*wiretest.Register]string{north: "", south: "north"} {
		log, err := gathered(r.API.Accesses(t.Context(), api.Subject{}, api.Period{}))
		e.must(err)
		e.same(len(log), 1)
		e.same(log[0].Origin, events.Origin{Interface: events.API, Token: "the-auditor"})
		e.same(log[0].Data, events.Data(&events.Accessed{
			Route: "findHistory", Query: "msisdn=" + portedNumber, Case: "7/26", Subscribers: []subscriber.IMSI{southIMSI}, Via: via,
		}))
	}
}

func TestTheActiveNodeAnswersForItsRange(t *testing.T) {
	e := estateWith(t, 1<<20)
	north := e.start("north", "001011")
	keyFile := filepath.Join(north.Config.Data, "master.key")
	node := func() *wiretest.Register {
		return wiretest.Start(t, func(c *server.Config) {
			c.Register, c.NATSURL, c.StreamMaxBytes, c.KeyFile = "south", e.nats.ClientURL(), 16<<20, keyFile
			c.Replication = server.Replication{Replicas: 1, MaxBytes: 16 << 20}
			c.Ranges = server.Ranges{IMSIs: []string{"001012"}, SecretFile: e.secretFile}
		})
	}
	first := node()
	southAnswers := func() bool {
		listed, err := gathered(north.API.Registers(t.Context()))
		return err == nil && len(listed) == 2 && listed[1].Answers
	}
	e.until(southAnswers)
	standby := node()
	want := slices.Concat(e.port(first, southIMSI), e.port(north, northIMSI))
	whole := func(at *wiretest.Register) func() bool {
		return func() bool {
			got, err := e.history(at.API, api.Subject{MSISDN: portedNumber})
			return err == nil && slices.Equal(got, want)
		}
	}
	e.same(whole(north)(), true)
	e.until(whole(standby))
	e.must(first.Close())
	e.until(whole(north))
}

func TestBadSettingsOfRanges(t *testing.T) {
	e := newSharedNATS(t)
	north := e.start("north", "001011")
	secret := func(text string) func(*server.Config) {
		path := filepath.Join(t.TempDir(), "secret")
		e.must(os.WriteFile(path, []byte(text), 0o600))
		return func(c *server.Config) { c.Ranges.SecretFile = path }
	}
	for want, change := range map[string]func(*server.Config){
		"give every register the same": secret(strings.Repeat("t", 32)),
		"at least 32":                  secret("short"),
		"give --registers-secret-file": func(c *server.Config) { c.Ranges.SecretFile = "" },
		"give --nats-url":              func(c *server.Config) { c.NATSURL = "" },
		"goes with --imsi-range":       func(c *server.Config) { c.Ranges.IMSIs = nil },
	} {
		c := north.Config
		c.Data, c.Pcap, c.Register = t.TempDir(), "", fmt.Sprint("r", len(want), want[:2])
		change(&c)
		if _, err := server.Start(t.Context(), c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
