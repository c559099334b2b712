package maphlr_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

var (
	cardKeys = subscriber.Keys{K: subscriber.Key{1, 2, 3}, OPc: subscriber.Key{4, 5, 6}}
	withCard = api.Subscription{MSISDN: msisdn, Auth: &api.Auth{K: api.Secret(hex.EncodeToString(cardKeys.K[:])), OPc: api.Secret(hex.EncodeToString(cardKeys.OPc[:]))}}

	// These pair tshark's names with osmo-auc-gen's.
	quintupletFields = map[string]string{"gsm_map.ms.rand": "RAND", "gsm_map.ms.xres": "RES", "gsm_map.ms.ck": "CK", "gsm_map.ms.ik": "IK", "gsm_map.ms.autn": "AUTN"}
	tripletFields    = map[string]string{"gsm_old.rand": "RAND", "gsm_old.sres": "SRES", "gsm_old.kc": "Kc"}
)

func startWithCard(t *testing.T) *network {
	t.Helper()
	n := start(t, subscriber.Profile{})
	n.Put(imsi, withCard)
	return n
}

func askVectors(p *wiretest.Peer, arg gsmmap.SendAuthenticationInfoArg) *wiretest.Dialogue {
	return wiretest.Begin(p, gsmmap.InfoRetrieval, gsmmap.V3, gsmmap.SendAuthenticationInfo, &arg)
}

// fetchRounds asks on until the register ends, and returns the RANDs of each result.
func fetchRounds(t *testing.T, d *wiretest.Dialogue) (rounds [][][]byte) {
	t.Helper()
	for id := tcap.InvokeID(1); ; id++ {
		var res gsmmap.SendAuthenticationInfoRes
		c := d.Receive().Last.Components[0]
		if err := gsmmap.SendAuthenticationInfo.ParseRes(c.Parameter, d.Version, &res); err != nil || c.Type != tcap.ReturnResult || c.ID != id {
			t.Fatalf("round %d: %+v, %v", id, c, err)
		}
		var rands [][]byte
		for _, v := range res.AuthenticationSetList.QuintupletList {
			rands = append(rands, v.RAND)
		}
		for _, v := range res.AuthenticationSetList.TripletList {
			rands = append(rands, v.RAND)
		}
		if rounds = append(rounds, rands); d.Last.Type == tcap.End {
			return rounds
		}
		d.Send(tcap.Message{Type: tcap.Continue, Components: []tcap.Component{{Type: tcap.Invoke, ID: id + 1, Code: c.Code}}})
	}
}

// osmocomFrames returns what tshark must read if each result is one UDT, and holds
// what osmo-auc-gen makes of its RANDs from an SQN on.
func osmocomFrames(t *testing.T, fields map[string]string, sqn subscriber.SQN, rounds ...[][]byte) (frames []frame) {
	t.Helper()
	for _, rands := range rounds {
		f := frame{"sccp.message_type": "0x09", code: "56"}
		for _, rand := range rands {
			values := testenv.AucGen(t, cardKeys.K[:], cardKeys.OPc[:], rand, "--sqn", fmt.Sprint(sqn), "--amf", "0000")
			for field, name := range fields {
				f[field] = strings.TrimPrefix(f[field]+","+values[name], ",")
			}
			sqn += subscriber.INDs
		}
		frames = append(frames, f)
	}
	return frames
}

func quintupletsIssued(d subscriber.Domain, node subscriber.Node, first subscriber.SQN, count int) *events.VectorsIssued {
	last := first + subscriber.SQN(count-1)*subscriber.INDs
	return &events.VectorsIssued{Domain: d, Node: node, Kind: subscriber.Quintuplets, Count: count, FirstSQN: first, LastSQN: last}
}

func TestVectorsOnTheWire(t *testing.T) {
	n := startWithCard(t)
	var want []frame
	fetch := func(d *wiretest.Dialogue, first subscriber.SQN, count int, recorded ...events.Data) [][][]byte {
		t.Helper()
		rounds := fetchRounds(t, d)
		seen := map[string]bool{}
		for _, rands := range rounds {
			for _, rand := range rands {
				seen[string(rand)] = true
			}
		}
		if len(seen) != count {
			t.Errorf("got %d different RANDs, want %d", len(seen), count)
		}
		n.Recorded(imsi, recorded...)
		want = append(want, osmocomFrames(t, quintupletFields, first, rounds...)...)
		return rounds
	}
	five := gsmmap.SendAuthenticationInfoArg{IMSI: imsi, NumberOfRequestedVectors: 5, ImmediateResponsePreferred: true}
	rounds := fetch(askVectors(n.vlr, five), 32, 5, quintupletsIssued(cs, homeVLR, 32, 5))
	if len(rounds) != 3 {
		t.Errorf("five quintuplets took %d rounds", len(rounds))
	}

	atOnce := gsmmap.SendAuthenticationInfoArg{IMSI: imsi, NumberOfRequestedVectors: 5, SegmentationProhibited: true, RequestingNodeType: new(gsmmap.RequestingSGSN)}
	fit := len(rounds[0])
	if rounds := fetch(askVectors(n.vlr, atOnce), 6*32+1, fit, quintupletsIssued(ps, homeVLR, 6*32+1, fit)); len(rounds) != 1 {
		t.Errorf("segmentation was prohibited, but there were %d rounds", len(rounds))
	}

	// osmo-auc-gen vouches for the AUTS, and says where to go on.
	const simSQN = 1000*32 + 7
	rand := rounds[0][0]
	auts := milenage.New(cardKeys).AUTS(subscriber.RAND(rand), simSQN)
	next, _ := strconv.Atoi(testenv.AucGen(t, cardKeys.K[:], cardKeys.OPc[:], rand, "--auts", hex.EncodeToString(auts[:]), "--ind", "0")["SQN"])
	sqn := subscriber.SQN(next)
	resync := gsmmap.SendAuthenticationInfoArg{IMSI: imsi, NumberOfRequestedVectors: 1, ResynchronisationInfo: &gsmmap.ResynchronisationInfo{RAND: rand, AUTS: auts[:]}}
	fetch(askVectors(n.vlr, resync), sqn, 1, &events.Resynchronised{Domain: cs, Node: homeVLR, SQN: simSQN, RaisedTo: 1000}, quintupletsIssued(cs, homeVLR, sqn, 1))
	auts[0]++
	fetch(askVectors(n.vlr, resync), sqn+32, 1, &events.ResynchronisationRefused{Domain: cs, Node: homeVLR, Cause: events.WrongAUTS}, quintupletsIssued(cs, homeVLR, sqn+32, 1))

	v2 := fetchRounds(t, wiretest.Begin(n.sgsn, gsmmap.InfoRetrieval, gsmmap.V2, gsmmap.SendAuthenticationInfo, &five))
	n.Recorded(imsi, &events.VectorsIssued{Domain: ps, Node: homeSGSN, Kind: subscriber.Triplets, Count: 4})
	n.SentExactly(append(want, osmocomFrames(t, tripletFields, 0, v2...)...)...)
}

func TestVersion1GetsTripletsOnly(t *testing.T) {
	n := startWithCard(t)
	ask := func(what gsmmap.RequestParameter) tcap.Component {
		arg := &gsmmap.SendParametersArg{SubscriberID: gsmmap.SubscriberID{IMSI: imsi}, RequestParameterList: []gsmmap.RequestParameter{what}}
		return wiretest.Begin(n.vlr, gsmmap.InfoRetrieval, gsmmap.V1, gsmmap.SendParameters, arg).Finish()
	}
	const requestKi = 4
	ask(requestKi)
	result := ask(gsmmap.RequestAuthenticationSet).Parameter
	var list gsmmap.SentParameterList
	if err := gsmmap.SendParameters.ParseRes(result, gsmmap.V1, &list); err != nil {
		t.Fatal(err)
	}
	// Wireshark expects a list where GSM 09.02 has one set, so the octets are spelt out.
	want := "3081b4"
	for _, p := range list {
		v := testenv.AucGen(t, cardKeys.K[:], cardKeys.OPc[:], p.AuthenticationSet.RAND)
		want += "a122" + "0410" + v["RAND"] + "0404" + v["SRES"] + "0408" + v["Kc"]
	}
	if got := hex.EncodeToString(result); got != want {
		t.Errorf("the result is\n%s, want\n%s", got, want)
	}
	n.Recorded(imsi, &events.VectorsIssued{Domain: cs, Node: homeVLR, Kind: subscriber.Triplets, Count: 5})
	n.SentExactly(frame{code: "36", "sccp.message_type": "0x09"}, frame{code: "9", "sccp.message_type": "0x09"})
}

func TestRequestsThatGetNoVectors(t *testing.T) {
	n := start(t, subscriber.Profile{})
	one := gsmmap.SendAuthenticationInfoArg{IMSI: imsi, NumberOfRequestedVectors: 1}
	askVectors(n.vlr, one).Succeed()
	wiretest.Begin(n.vlr, gsmmap.InfoRetrieval, gsmmap.V2, gsmmap.SendAuthenticationInfo, &one).Succeed()
	noKeys := &events.VectorsWithheld{Domain: cs, Node: homeVLR, Cause: events.NoKeys}
	n.Recorded(imsi, noKeys, noKeys)

	n.Put(imsi, withCard)
	askVectors(n.sgsn, gsmmap.SendAuthenticationInfoArg{IMSI: imsi, NumberOfRequestedVectors: 1, RequestingNodeType: new(gsmmap.RequestingMME)}).Finish()
	askVectors(n.vlr, gsmmap.SendAuthenticationInfoArg{IMSI: stranger, NumberOfRequestedVectors: 1}).Finish()
	askVectors(n.vlr, gsmmap.SendAuthenticationInfoArg{IMSI: imsi}).Finish()
	n.vlr.BeginRaw(gsmmap.InfoRetrieval, gsmmap.V3, gsmmap.SendAuthenticationInfo.Code, nil).Finish()

	one.ResynchronisationInfo = &gsmmap.ResynchronisationInfo{RAND: make([]byte, 16), AUTS: bytes.Repeat([]byte{0xaa}, 14)}
	raw, _ := gsmmap.SendAuthenticationInfo.AppendArg(nil, gsmmap.V3, &one)
	shortAUTS := bytes.Replace(raw, []byte{4, 14, 0xaa}, []byte{4, 0x81, 13}, 1)
	n.vlr.BeginRaw(gsmmap.InfoRetrieval, gsmmap.V3, gsmmap.SendAuthenticationInfo.Code, shortAUTS).Finish()

	const result, list = "gsm_old.returnResultLast_element", "gsm_map.ms.authenticationSetList"
	var got []string
	for _, f := range n.Sent(code, result, list) {
		got = append(got, f[code]+"/"+f[result]+"/"+f[list])
	}
	if got, want := strings.Join(got, " "), "56/1/ /1/ 35// 1// 36// 35// 36//"; got != want {
		t.Errorf("codes, results and vectors are %s, want %s", got, want)
	}
}

func TestAuthenticationFailureReport(t *testing.T) {
	n := start(t, subscriber.Profile{})
	for _, arg := range []gsmmap.AuthenticationFailureReportArg{
		{IMSI: imsi},
		{IMSI: imsi, FailureCause: gsmmap.WrongNetworkSignature, Reattempt: new(true), AccessType: new(gsmmap.AccessType(5)), RAND: make([]byte, 16), SGSNNumber: n.otherSGSN.Address()},
		{IMSI: stranger},
	} {
		wiretest.Begin(n.vlr, gsmmap.AuthenticationFailureReportContext, gsmmap.V3, gsmmap.AuthenticationFailureReport, &arg).Finish()
	}
	n.Recorded(imsi,
		&events.AuthenticationFailed{Domain: cs, Node: homeVLR, Cause: events.WrongUserResponse},
		&events.AuthenticationFailed{Domain: ps, Node: foreignSGSN, Cause: events.WrongNetworkSignature, Access: "gprs_attach", Reattempt: true})
	accepted := frame{contextName: "0.4.0.0.1.0.39.3", code: "15"}
	n.SentExactly(accepted, accepted, with(accepted, frame{code: "1"}))
}

// The captured SGSN's Begin goes in unchanged, M3UA included. Its Continue is
// rebuilt, since it must name our transaction.
func TestCapturedAuthenticationRequest(t *testing.T) {
	t.Parallel()
	path := testenv.Shared(t, "map-samples/captures/gprs_ms_log.pcap")
	const begin, caller = "tcap.begin_element", "sccp.calling.digits"
	frames := testenv.ReadForeignCapture(t, path, begin, code, imsiField, caller)
	r := wiretest.Start(t)
	var want []frame
	for _, chunk := range testenv.SCTPChunks(t, path) {
		if f := frames[chunk.Frame]; f[begin] != "" && f[code] == "56" {
			r.Put(subscriber.IMSI(f[imsiField]), withCard)
			want = append(want, osmocomFrames(t, quintupletFields, 32, fetchRounds(t, r.Connect().Replay(chunk.Data))...)...)
			r.Recorded(subscriber.IMSI(f[imsiField]), quintupletsIssued(ps, subscriber.Node(f[caller]), 32, 2))
		}
	}
	if len(want) == 0 {
		t.Fatal("the capture has no such request")
	}
	r.SentExactly(want...)
}
