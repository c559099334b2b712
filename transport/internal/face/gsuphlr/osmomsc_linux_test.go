package gsuphlr_test

import (
	"bytes"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ishidawataru/sctp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/osmocom"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// Debian's services listen on every address for M3UA, SGs and SMPP. So an address of its
// own does not keep the test apart from them, and it avoids the usual ports too.
const (
	sgsPort        = 19118
	mscConsolePort = "4254"
	mscConfig      = `network
 network country code 1
 mobile network code 1
cs7 instance 0
 point-code 0.23.1
 asp stp 12905 0 m3ua
  remote-ip %[1]s
  local-ip %[1]s
msc
 mgw local-ip %[1]s
 mgw remote-ip %[1]s
hlr
 remote-ip 127.0.0.1
 remote-port %[2]s
 ipa-name MSC-1
sgs
 local-ip %[1]s
 local-port %[3]d
smpp
 local-tcp-ip %[1]s 12775
`
)

// TestOsmoMSC plays an MME, whose SGs interface stands in for a radio (TS 29.118).
func TestOsmoMSC(t *testing.T) {
	testenv.Long(t)
	program := testenv.Program(t, "osmo-msc")
	if !testenv.WithSCTP(t) {
		return
	}
	r := start(t)
	r.Put(imsi, api.Subscription{MSISDN: msisdn})
	host := osmocom.Loopback()
	_, port, _ := net.SplitHostPort(r.GSUPAddress())
	msc, err := osmocom.Start(t.Context(), program, t.TempDir(), host, mscConsolePort, fmt.Sprintf(mscConfig, host, port, sgsPort), t.Output())
	must.Do(t, err)
	defer msc.Stop()
	awaitNode(t, r.API.URL)

	mme := dialSGs(t, host)
	defer mme.Close()
	attach(t, mme)
	r.Recorded(imsi, &events.LocationUpdated{Domain: cs, Node: "MSC-1"})
	awaitConsole(t, host, "show subscriber imsi "+imsi, msisdn)

	dialUSSD(t, mme, "*#100#", "Your number is +"+msisdn)

	r.Put(imsi, api.Subscription{MSISDN: "99901100002"})
	awaitConsole(t, host, "show subscriber imsi "+imsi, "99901100002")
	connect(t, r, "MSC-2").update(cs)
	r.Recorded(imsi, &events.VLRCancelled{Node: "MSC-1"})
}

func dialSGs(t *testing.T, host string) (conn net.Conn) {
	t.Helper()
	at := func(port int) *sctp.SCTPAddr {
		return &sctp.SCTPAddr{IPAddrs: []net.IPAddr{{IP: net.ParseIP(host)}}, Port: port}
	}
	// The MSC opens its console first.
	testenv.Eventually(t, func() (err error) {
		conn, err = sctp.DialSCTP("sctp", at(0), at(sgsPort))
		return err
	})
	return conn
}

// attach sends SGsAP-LOCATION-UPDATE-REQUEST for the subscriber, and expects acceptance.
func attach(t *testing.T, mme net.Conn) {
	t.Helper()
	var name []byte
	for label := range strings.SplitSeq("mmec01.mmegi0001.mme.epc.mnc001.mcc001.3gppnetwork.org", ".") {
		name = append(append(name, byte(len(label))), label...)
	}
	request := []byte{0x09, 0x01, 8, 0x09, 0x10, 0x10, 0, 0, 0, 0, 0x10, 0x09, byte(len(name))}
	request = append(append(request, name...), 0x0a, 1, 1, 0x04, 5, 0x00, 0xf1, 0x10, 0, 1)
	_, err := mme.Write(request)
	must.Do(t, err)
	const accept = 0x0a
	answer := make([]byte, 512)
	if _, err := mme.Read(answer); err != nil || answer[0] != accept {
		t.Fatalf("got message %#x and %v", answer[0], err)
	}
}

// dialUSSD sends a handset's REGISTER (GSM 04.80, 2.4) in SGsAP-UPLINK-UNITDATA, and expects
// a text in the RELEASE COMPLETE that comes down.
func dialUSSD(t *testing.T, mme net.Conn, code, want string) {
	t.Helper()
	component := must.Get(ber.Append(nil, new(invoke(59, textOf(code)))))
	register := slices.Concat([]byte{0x0b, 0x3b, 0x1c, byte(len(component))}, component, []byte{0x7f, 1, 0})
	must.Get(mme.Write(slices.Concat([]byte{0x08, 0x01, 8}, osmocom.MobileIdentity(osmocom.IMSI, imsi), []byte{0x16, byte(len(register))}, register)))
	const downlinkUnitdata = 0x07
	answer := make([]byte, 512)
	for answer[0] != downlinkUnitdata {
		answer = answer[:must.Get(mme.Read(answer[:cap(answer)]))]
	}
	_, facilityElement, released := bytes.Cut(answer, []byte{0x8b, 0x2a, 0x1c})
	if !released || textIn(string(facilityElement[1:])) != want {
		t.Errorf("the handset gets % x", answer)
	}
}

// awaitConsole repeats a command until its output has a text.
func awaitConsole(t *testing.T, host, command, want string) {
	t.Helper()
	testenv.Eventually(t, func() error {
		conn, err := net.Dial("tcp", net.JoinHostPort(host, mscConsolePort))
		must.Do(t, err)
		defer conn.Close()
		must.Do(t, conn.SetDeadline(time.Now().Add(patience)))
		fmt.Fprintf(conn, "%s\r\n", command)
		const prompt = "OsmoMSC> " // which comes before the command and after its output
		var output []byte
		for buffer := make([]byte, 4096); bytes.Count(output, []byte(prompt)) < 2; {
			output = append(output, buffer[:must.Get(conn.Read(buffer))]...)
		}
		if !strings.Contains(string(output), want) {
			return fmt.Errorf("%s lacks %q:\n%s", command, want, output)
		}
		return nil
	})
}
