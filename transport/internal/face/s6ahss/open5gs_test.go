package s6ahss_test

import (
	"bufio"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/diameter"
)

// readByOpen5GS has, for each answer, the AVPs that Open5GS's MME looks for in
// src/mme/mme-fd-path.c, but for those that only some subscriptions have.
var readByOpen5GS = map[string]string{
	"257": "Host-IP-Address Vendor-Id Product-Name Auth-Application-Id",
	"318": "Session-Id RAND XRES AUTN KASME",
	"316": "Session-Id ULA-Flags MSISDN Network-Access-Mode Max-Requested-Bandwidth-UL Max-Requested-Bandwidth-DL " +
		"Context-Identifier All-APN-Configurations-Included-Indicator Service-Selection PDN-Type " +
		"QoS-Class-Identifier Priority-Level Pre-emption-Capability Pre-emption-Vulnerability",
}

func TestCapturedRequestsOfOpen5GS(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	for file, want := range map[string]int{"srsenb.pcap": 2, "testattach.pcap": 23} {
		t.Run(file, func(t *testing.T) {
			r := start(t)
			conn := must.Get(net.Dial("tcp", strings.TrimPrefix(r.Endpoints().Diameter[0], "tcp://")))
			defer conn.Close()
			must.Do(t, conn.SetDeadline(time.Now().Add(patience)))
			answers := bufio.NewReader(conn)
			for _, chunk := range testenv.SCTPChunks(t, testenv.Shared(t, "s6a-samples/"+file)) {
				m, err := diameter.Parse(chunk.Data)
				if err != nil || !m.IsRequest() || m.OriginHost != "mme.localdomain" {
					continue
				}
				if user := subscriber.IMSI(m.UserName); user != "" {
					r.Put(user, api.Subscription{MSISDN: subscriber.Number("999" + user[3:]), Auth: &api.Auth{K: k, OPc: opc}})
				}
				must.Get(conn.Write(chunk.Data))
				for isRequest := true; isRequest; {
					answer := make([]byte, diameter.Length(must.Get(answers.Peek(4))))
					must.Get(io.ReadFull(answers, answer))
					isRequest = answer[4]&byte(diameter.FlagRequest) != 0
				}
			}
			conn.Close()
			checkAnswers(t, sent(t, r, fieldsReadByOpen5GS()...), want)
		})
	}
}

func fieldsReadByOpen5GS() []string {
	fields := []string{"diameter.cmd.code", "diameter.flags", "diameter.Result-Code", "diameter.Origin-Host", "diameter.Origin-Realm"}
	for _, names := range readByOpen5GS {
		for name := range strings.FieldsSeq(names) {
			if !slices.Contains(fields, "diameter."+name) {
				fields = append(fields, "diameter."+name)
			}
		}
	}
	return fields
}

func checkAnswers(t *testing.T, frames []testenv.Frame, want int) {
	t.Helper()
	for i, frame := range frames {
		if frame["diameter.flags"] == "0x80" { // our own watchdog or disconnect
			continue
		}
		command := frame["diameter.cmd.code"]
		if command == "316" || command == "318" {
			want--
		}
		for name := range strings.FieldsSeq("Origin-Host Origin-Realm " + readByOpen5GS[command]) {
			if frame["diameter."+name] == "" || frame["diameter.Result-Code"] != "2001" {
				t.Fatalf("answer %d lacks %s, or is no success: %v", i, name, frame)
			}
		}
	}
	if want != 0 {
		t.Errorf("%d answers are missing", want)
	}
}

// Open5GS's MME has no handler for Delete-Subscriber-Data.
func TestMMEWithoutDeletion(t *testing.T) {
	r := start(t)
	r.Put(imsi, withKeys(subscriber.Profile{APNs: []subscriber.APN{{Name: "internet"}, {Name: "ims"}}}))
	m := connect(t, r, "mme.visited")
	m.check(m.update(imsi, homePLMN), success)
	r.Put(imsi, withKeys(subscriber.Profile{APNs: []subscriber.APN{{Name: "internet"}}}))
	m.serve(diam.InsertSubscriberData, diam.Success, "493=internet", "All-APN-Configurations-Included-Indicator=0")
	m.serve(deleteSubscriberData, diam.CommandUnsupported)
	awaitNothingPending(t, r)
	history := r.History(imsi)
	if last, ok := history[len(history)-1].Data.(*events.OperationCompleted); !ok {
		t.Errorf("the history ends with %#v", last)
	}
}
