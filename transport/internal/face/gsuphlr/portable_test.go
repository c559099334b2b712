package gsuphlr_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/osmocom"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/face/facility"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

const (
	ki2G = "000102030405060708090a0b0c0d0e0f"
	k3G  = "101112131415161718191a1b1c1d1e1f"
	op3G = "202122232425262728292a2b2c2d2e2f"
)

// elementsOf returns the values of the elements with a tag, without the help of our codec.
func elementsOf(elements []byte, tag byte) (values [][]byte) {
	for ; len(elements) > 0; elements = elements[2+int(elements[1]):] {
		if elements[0] == tag {
			values = append(values, elements[2:][:elements[1]])
		}
	}
	return values
}

// textIn returns the text of a result of USSD, or else what the component is.
func textIn(component string) string {
	res, err := facility.ResultOf(must.Get(facility.Parse([]byte(component))), gsmmap.ProcessUnstructuredSSRequest)
	if err != nil {
		return err.Error()
	}
	return must.Get(ussd.Decode(res.USSDDataCodingScheme, res.USSDString))
}

// A portable is the setting of one case: a node, and one subscriber of each kind of SIM in turn.
type portable struct {
	node
	r       *wiretest.Register
	has3G   bool
	session string
}

// TestPortableCases follows the 18 cases of osmo-hlr's TTCN-3 suite that are run against
// other HLRs too, under their names. As there, nobody registers before dialling.
func TestPortableCases(t *testing.T) {
	routes := make([]server.USSDRoute, 2)
	for i, route := range []string{"*100=gsup:EUSE-echo", "*200=gsup:EUSE-away"} {
		must.Do(t, routes[i].UnmarshalText([]byte(route)))
	}
	configure := func(c *server.Config) { c.GSUP.Listen, c.CTRL, c.USSD = "127.0.0.1:0", "127.0.0.1:0", routes }
	r := wiretest.Start(t, configure)
	withDefaultRoute := wiretest.Start(t, configure, func(c *server.Config) {
		c.USSD = make([]server.USSDRoute, 1)
		must.Do(t, c.USSD[0].UnmarshalText([]byte("*=gsup:EUSE-echo")))
	})
	for name, run := range portableCases {
		t.Run(name, func(t *testing.T) {
			p := portable{r: r}
			if strings.HasSuffix(name, "defaultroute") {
				p.r = withDefaultRoute
			}
			p.node = connect(t, p.r, "MSC-"+name)
			p.forEachSIM(run)
		})
	}
}

func (p portable) forEachSIM(run func(portable)) {
	ctrl := osmocom.DialControl(p.t, p.r.CTRLAddress())
	set := func(variable, value string) {
		if reply := ctrl.Ask("SET 1 subscriber." + variable + " " + value); !strings.HasPrefix(reply, "SET_REPLY") {
			p.t.Fatalf("%s: %s", variable, reply)
		}
	}
	for i, sim := range [][2]string{
		{"comp128v1", ""}, {"comp128v2", ""}, {"comp128v3", ""}, {"", "op"}, {"", "opc"},
		{"comp128v1", "op"}, {"comp128v2", "op"}, {"comp128v3", "op"},
	} {
		set("create", imsi)
		set("by-imsi-"+imsi+".msisdn", msisdn)
		if sim[0] != "" {
			set("by-imsi-"+imsi+".aud2g", sim[0]+","+ki2G)
		}
		if p.has3G = sim[1] != ""; p.has3G {
			set("by-imsi-"+imsi+".aud3g", "milenage,"+k3G+","+sim[1]+","+op3G)
		}
		p.session = fmt.Sprintf("us-%d", i)
		run(p)
		registered := p.r.Subscriber(imsi).PS.SGSN != ""
		if set("delete", imsi); registered {
			p.acknowledge() // the cancel
		}
	}
}

func (p portable) refused(m gsup.Message, cause byte) {
	p.t.Helper()
	p.send(m)
	if got := p.payload(); got[0] != byte(m.Type)+1 || !bytes.Equal(slices.Concat(elementsOf(got[1:], 0x02)...), []byte{cause}) {
		p.t.Errorf("got % x, and want cause %d", got, cause)
	}
}

func (p portable) vectors(wanted byte, want int) (tuples [][]byte) {
	p.t.Helper()
	p.send(gsup.Message{Type: gsup.SendAuthInfo, IMSI: imsi, VectorsWanted: wanted})
	if tuples = elementsOf(p.payload()[1:], 0x03); len(tuples) != want {
		p.t.Errorf("%d tuples come for %d that are wanted", len(tuples), wanted)
	}
	return tuples
}

// register returns the elements of the subscriber data.
func (p portable) register() []byte {
	p.t.Helper()
	p.send(gsup.Message{Type: gsup.UpdateLocation, IMSI: imsi, Domain: ps})
	raw := p.payload()
	data := must.Get(gsup.Parse(raw))
	if result := p.ask(data.Result()); data.Type != gsup.InsertData || data.MSISDN != msisdn || result.Type != gsup.UpdateLocation+2 {
		p.t.Errorf("got %+v, then %+v", data, result)
	}
	return raw[1:]
}

func (p portable) purge(d subscriber.Domain) {
	p.t.Helper()
	p.register()
	if got := p.ask(gsup.Message{Type: gsup.PurgeMS, IMSI: imsi, Domain: d}); got.Type != gsup.PurgeMS+2 {
		p.t.Errorf("got %+v", got)
	}
}

func (p portable) dials(state gsup.SessionState, code string) portable {
	p.send(inSession(p.session, state, invoke(59, textOf(code))))
	return p
}

func (p portable) reads(state gsup.SessionState, text string) {
	p.t.Helper()
	if got := p.receive(); got.Session != p.session || got.State != state || textIn(got.Facility) != text {
		p.t.Errorf("got %q in %+v, and want %q", textIn(got.Facility), got, text)
	}
}

func (p portable) failsWith(code gsmmap.ErrorCode) {
	p.t.Helper()
	p.reads(gsup.SessionEnd, (&gsmmap.UserError{Code: code}).Error())
}

// echoes has an application answer each text with itself, and end the session at the last.
func (p portable) echoes(texts ...string) {
	p.t.Helper()
	application := connect(p.t, p.r, "EUSE-echo").ready()
	for i, text := range texts {
		up, down := gsup.SessionContinue, gsup.SessionContinue
		if i == 0 {
			up = gsup.SessionBegin
		}
		if i == len(texts)-1 {
			down = gsup.SessionEnd
		}
		p.dials(up, text)
		request := application.receive()
		application.send(answering(request, down, must.Get(facility.Parse([]byte(request.Facility))).Invoke.Parameter))
		p.reads(down, text)
	}
}

var portableCases = map[string]func(portable){
	"gsup_sai_err_invalid_imsi": func(p portable) { p.refused(gsup.Message{Type: gsup.SendAuthInfo, IMSI: "0123"}, 96) },
	"gsup_sai_err_unknown_imsi": func(p portable) { p.refused(gsup.Message{Type: gsup.SendAuthInfo, IMSI: stranger}, 2) },
	"gsup_ul_unknown_imsi":      func(p portable) { p.refused(gsup.Message{Type: gsup.UpdateLocation, IMSI: stranger, Domain: ps}, 2) },
	"gsup_purge_unknown":        func(p portable) { p.refused(gsup.Message{Type: gsup.PurgeMS, IMSI: stranger, Domain: cs}, 2) },
	"gsup_sai": func(p portable) {
		for _, tuple := range p.vectors(0, 5) {
			if autn := elementsOf(tuple, 0x25); len(autn) > 0 != p.has3G || p.has3G && autn[0][6]&0x80 != 0 {
				p.t.Errorf("AUTN is % x, which only a USIM has, and without the separation bit", autn)
			}
		}
	},
	"gsup_sai_num_auth_vectors": func(p portable) {
		for wanted, want := range map[byte]int{1: 1, 4: 4, 5: 5, 254: 5} {
			p.vectors(wanted, want)
		}
	},
	"gsup_ul": func(p portable) { p.register() },
	"gsup_ul_subscriber_data": func(p portable) {
		p.r.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{APNs: []subscriber.APN{{Name: "internet"}, {Name: subscriber.AnyAPN}}}})
		var got []string
		for _, context := range elementsOf(p.register(), 0x05) {
			got = append(got, string(slices.Concat(elementsOf(context, 0x10)[0], elementsOf(context, 0x12)[0])))
		}
		if !slices.Equal(got, []string{"\x01\x08internet", "\x02\x01*"}) {
			p.t.Errorf("the contexts are %q", got)
		}
	},
	"gsup_purge_cs":     func(p portable) { p.purge(cs) },
	"gsup_purge_ps":     func(p portable) { p.purge(ps) },
	"mo_ussd_unknown":   func(p portable) { p.dials(gsup.SessionBegin, "*#200#").failsWith(18) },
	"mo_ussd_euse_disc": func(p portable) { p.dials(gsup.SessionBegin, "*200#").failsWith(34) },
	"mo_ussd_iuse_imsi": func(p portable) { p.dials(gsup.SessionBegin, "*#101#").reads(gsup.SessionEnd, "Your IMSI is "+imsi) },
	// osmo-hlr calls every number an extension.
	"mo_ussd_iuse_msisdn": func(p portable) {
		p.dials(gsup.SessionBegin, "*#100#").reads(gsup.SessionEnd, "Your number is +"+msisdn)
		p.r.Put(imsi, api.Subscription{MSISDN: "04711"})
		p.dials(gsup.SessionBegin, "*#100#").reads(gsup.SessionEnd, "Your extension is 04711")
	},
	"mo_ussd_euse":              func(p portable) { p.echoes("*100#") },
	"mo_ussd_euse_continue":     func(p portable) { p.echoes("*100#", "and more") },
	"mo_ussd_euse_defaultroute": func(p portable) { p.echoes("*999#") },
	// osmo-hlr has no supplementary services, and says so with another error.
	"mo_sss_reject": func(p portable) {
		got := p.ask(inSession(p.session, gsup.SessionBegin, invoke(14, []byte{0x30, 3, 4, 1, 0x21})))
		if got.State != gsup.SessionEnd || must.Get(facility.Parse([]byte(got.Facility))).Error == nil {
			p.t.Errorf("got %+v", got)
		}
	},
}
