package gsuphlr_test

import (
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/auc"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/osmocom"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

// differencesPage has the list of differences, with the reason for each.
const differencesPage = "docs/osmo-hlr.md"

// differences tells by which lines each row of that list shows. A line is
// "REQUEST ¦ KEY OF THE OUTCOME ¦ OSMO-HLR'S VALUE ¦ OURS". Messages and elements are
// in hexadecimal, and a dot on each side of a value stands for its brackets.
var differences = map[string][]string{
	"Passers-by": {`.* for ` + passerBy + ` ¦ \S+ (05|09|31) 02 ¦ .(02|60). ¦ .0b.`, `device ¦ \S+ 31 02 ¦ .60. ¦ .02.`},
	"Keeping nodes current": {
		`(update|SET .*) ¦ \S+ 1c( ..)? ¦  ¦ .+`, `SET .*(msisdn|enabled) \d+ ¦ \S+ 10( ..)? ¦  ¦ .+`, `GET .* ¦ ctrl (vlr|sgsn)_number ¦ .+ ¦ `,
	},
	"Purges":              {`purge ¦ \S+ 0e 07 ¦  ¦ ..`, `GET .* ¦ ctrl ms_purged_.s ¦ 1 ¦ 0`},
	"Elements":            {`.* ¦ \S+ (10|22) 0a ¦  ¦ .0[13].`, `update ¦ SGSN 10 (04 ¦  ¦ ..|05 ¦ .1001011202012a. ¦ .1001011102f1211202012a.)`, `update ¦ \S+ 10 08 ¦ .00. ¦ `},
	"A wrong AUTS":        {`wrong AUTS ¦ \S+ (09( ..)? ¦ .+ ¦ |0a( ..)? ¦  ¦ .+)`},
	"A 2G SIM on E-UTRAN": {`E-UTRAN without a USIM ¦ \S+ (0a( ..)? ¦ .+ ¦ |09( ..)? ¦  ¦ .+)`},
	"Services": {
		`service.* ¦ \S+ 22 35 ¦ .facilityNotSupported. ¦ .+`, `dial elsewhere.* ¦ \S+ 22 35 ¦ .+ ¦ .unexpectedDataValue.`,
		`dial.* ¦ \S+ 22 35 ¦ (.You have no MSISDN!. ¦ .You have no number.|.Your extension is \d+. ¦ .Your number is \+\d+.)`,
	},
	"Unserved requests": {`message.* ¦ \S+ 25( ..)? ¦  ¦ .+`},
	"Relay":             {`relay 1c.* ¦ \S+ (1c( ..)? ¦ .+ ¦ |4e( ..)? ¦  ¦ .+)`},
	"Keys": {
		`GET .* ¦ ctrl( aud...(ki|k|opc))? ¦ .* ¦ .*\(secret\).*`, `GET .* ¦ ctrl aud3g.op ¦ .+ ¦ `, `SET .*aud.g none ¦ ctrl ¦ ERROR 1 Update aud.g failed. ¦ .* OK`,
	},
	"SQN": {`GET .* ¦ ctrl aud3g.sqn ¦ \d+ ¦ \d+`},
	"Ids": {`GET .* ¦ ctrl id ¦ \d+ ¦ 100101\d{10}`, `SET 1 subscriber.(create|delete) IMSI ¦ ctrl ¦ SET_REPLY .* \d+ ¦ SET_REPLY .* 100101\d{10}`},
}

// TestAgainstOsmoHLR sends the same requests to osmo-hlr and to us. Whatever differs must
// be in the manual's list, and whatever is in the list must show.
func TestAgainstOsmoHLR(t *testing.T) {
	testenv.Long(t)
	testenv.Program(t, "osmo-hlr")
	host := osmocom.Loopback()
	daemon, err := osmocom.Start(t.Context(), "osmo-hlr", t.TempDir(), host, osmocom.GSUPPort, fmt.Sprintf(hlrConfig, host), io.Discard)
	must.Do(t, err)
	defer daemon.Stop()
	testenv.Eventually(t, func() error { // it opens CTRL after GSUP
		conn, err := net.Dial("tcp", net.JoinHostPort(host, osmocom.HLRControlPort))
		if err != nil {
			return err
		}
		return conn.Close()
	})
	r := wiretest.Start(t, func(c *server.Config) {
		c.GSUP.Listen, c.CTRL, c.Policy.Unknown.HomePLMNs = "127.0.0.1:0", "127.0.0.1:0", []subscriber.PLMN{"001-01"}
	})
	theirs := newSide(t, net.JoinHostPort(host, osmocom.GSUPPort), net.JoinHostPort(host, osmocom.HLRControlPort))
	ours := newSide(t, r.GSUPAddress(), r.CTRLAddress())
	ours.owes = func() bool { return gaugeAt(t, r.API.URL, "roamlog_owed_operations") > 0 }

	script := &script{Rand: rand.New(rand.NewPCG(1, 1)), cards: map[subscriber.IMSI]*auc.Card{}, serving: map[subscriber.IMSI]string{}}
	known, shown := map[string]*regexp.Regexp{}, map[string]bool{}
	for name, patterns := range differences {
		known[name] = regexp.MustCompile("^(" + strings.Join(patterns, "|") + ")$")
	}
	for step := range 1000 {
		name, request := script.next()
		a, b := theirs.play(request), ours.play(request)
		script.learn(request, b)
		all := maps.Clone(a)
		maps.Copy(all, b)
		for _, key := range slices.Sorted(maps.Keys(all)) {
			if line := strings.Join([]string{name, key, a[key], b[key]}, " ¦ "); a[key] != b[key] && !explain(line, known, shown) {
				t.Errorf("step %d: %s", step, line)
			}
		}
	}
	page := string(must.Get(os.ReadFile(filepath.Join(testenv.Root(t), differencesPage))))
	_, page, _ = strings.Cut(page, "\n## Differences")
	page, _, _ = strings.Cut(page, "\n## ")
	var listed []string
	for _, row := range regexp.MustCompile(`(?m)^\| \*\*(.+?)\*\*`).FindAllStringSubmatch(page, -1) {
		listed = append(listed, row[1])
	}
	if slices.Sort(listed); !slices.Equal(listed, slices.Sorted(maps.Keys(shown))) {
		t.Errorf("%s lists %q, and these show: %q", differencesPage, listed, slices.Sorted(maps.Keys(shown)))
	}
}

const hlrConfig = `hlr
 database hlr.db
 gsup
  bind ip %s
 ussd route prefix *#100# internal own-msisdn
 ussd route prefix *#101# internal own-imsi
`

// explain reports whether a line is one of the differences, and marks those as shown.
func explain(line string, known map[string]*regexp.Regexp, shown map[string]bool) (explained bool) {
	for name, pattern := range known {
		if pattern.MatchString(line) {
			shown[name], explained = true, true
		}
	}
	return explained
}
