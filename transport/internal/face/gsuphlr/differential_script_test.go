package gsuphlr_test

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"

	"github.com/roamlog/roamlog/internal/auc"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

// A script draws requests, and keeps enough of their effects to name and judge later ones.
type script struct {
	*rand.Rand
	cards    map[subscriber.IMSI]*auc.Card // of those who exist
	serving  map[subscriber.IMSI]string    // the MSC at which we have each
	sessions uint32
}

func pick[T any](s *script, choices ...T) T { return choices[s.IntN(len(choices))] }

// next returns a request, and a name for its kind.
func (s *script) next() (string, request) {
	who := subscriber.IMSI(fmt.Sprintf("00101%010d", 10+s.IntN(4)))
	if s.IntN(10) < 4 || s.cards[who] == nil && s.IntN(2) == 0 {
		command := s.command(who)
		return strings.ReplaceAll(command, string(who), "IMSI"), request{command: command}
	}
	r, kind := request{from: pick(s, nodeNames...), card: *cmp.Or(s.cards[who], new(auc.Card))}, ""
	if s.IntN(10) == 0 {
		who = pick[subscriber.IMSI](s, passerBy, "0010", "00101", "0010100000000101")
		kind = " for " + string(who)
	}
	m := &r.message
	if m.IMSI, m.Domain = who, cs; r.from == "SGSN" {
		m.Domain = pick(s, ps, "")
	} else if r.from == "proxy" {
		m.Source = "MSC-far\x00"
	}
	return s.operation(&r) + kind, r
}

func (s *script) operation(r *request) string {
	m := &r.message
	switch operation := pick(s, "update", "update", "update", "vectors", "vectors", "purge", "device", "report", "dial", "service", "relay", "message"); operation {
	case "update":
		m.Type = gsup.UpdateLocation
	case "vectors":
		m.Type, m.VectorsWanted, m.OnEUTRAN = gsup.SendAuthInfo, pick[byte](s, 0, 1, 3, 200), s.IntN(4) == 0
		if s.IntN(6) == 0 && !m.OnEUTRAN && r.card.USIM.Algorithm == subscriber.Milenage {
			m.RAND, m.AUTS = "0123456789abcdef", "not from a SIM"
			return "wrong AUTS"
		}
		if m.OnEUTRAN && r.card.USIM.Algorithm == "" {
			return "E-UTRAN without a USIM"
		}
		return operation
	case "purge":
		m.Type = gsup.PurgeMS
		return operation
	case "device":
		m.Type, m.IMEI = gsup.CheckIMEI, pick[subscriber.IMEI](s, "00101000000001", "00101000000002", "123")
		return operation
	case "report":
		m.Type = gsup.AuthFailReport
		return operation
	case "dial", "service":
		component := invoke(14, []byte{0x30, 3, 4, 1, 0x21})
		if operation == "dial" {
			component = invoke(59, textOf(pick(s, "*#100#", "*#101#", "*#200#")))
		}
		s.sessions++
		m.Type, m.Session, m.State, m.Facility = gsup.ProcessSS, fmt.Sprintf("%04d", s.sessions), gsup.SessionBegin, inSession("", 0, component).Facility
		if r.from == "SGSN" {
			r.from = "MSC-1"
		}
		if m.Domain = ""; s.serving[m.IMSI] != r.from {
			return operation + " elsewhere"
		}
		return operation
	case "relay":
		m.Type, m.Class = pick(s, prepareHandover, prepareHandover+2, moForwardSM, mtForwardSM, gsup.LocationCancel), pick(s, gsup.InterMSC, 2)
		m.Source, m.Destination, r.extra = cmp.Or(m.Source, r.from+"\x00"), pick(s, "MSC-1\x00", "MSC-2\x00", "MSC-away\x00"), []byte{0xf7, 1, 7}
		return fmt.Sprintf("relay %02x", byte(m.Type))
	default:
		m.Type, m.Class, m.Reference = moForwardSM, 2, "\x07"
		return operation
	}
	return "update"
}

func (s *script) command(who subscriber.IMSI) string {
	if s.cards[who] == nil && s.IntN(4) > 0 {
		return "SET 1 subscriber.create " + string(who)
	}
	return strings.NewReplacer("$I", string(who), "$S", "subscriber.by-imsi-"+string(who), "$N", fmt.Sprint(99901100000+s.IntN(6)),
		"$2", pick(s, "comp128v1", "comp128v2", "COMP128v3", "xor"), "$O", pick(s, "op", "opc", "OPC"), "$B", pick(s, "0", "1", "1", "1"),
	).Replace(pick(s,
		"SET 1 subscriber.create $I", "SET 1 subscriber.delete $I",
		"SET 1 $S.msisdn $N", "SET 1 $S.msisdn $N", "SET 1 $S.msisdn none", "SET 1 $S.cs-enabled $B", "SET 1 $S.ps-enabled $B",
		"SET 1 $S.aud2g $2,"+ki2G, "SET 1 $S.aud2g $2,"+ki2G, "SET 1 $S.aud2g none", "SET 1 $S.aud3g none",
		"SET 1 $S.aud3g milenage,"+k3G+",$O,"+op3G, "SET 1 $S.aud3g milenage,"+k3G+",$O,"+op3G+",5",
		"GET 1 $S."+pick(s, "info", "info-aud", "info-all"), "GET 1 subscriber.by-msisdn-$N.info",
		"GET 1 $S."+pick(s, "msisdn", "aud2g", "aud3g", "cs-enabled", "ps-enabled"), pick(s, mistakes...), pick(s, mistakes...),
	))
}

var mistakes = []string{
	"PUT 1 $S.info", "GET", "GET x $S.info", "GET 1", "GET 1 nothing", "GET 1 subscriber", "GET 1 $S", "GET 1 $S.nothing", "GET 1 $S.info now",
	"GET 1 $S+.info", "GET 1 subscriber.create", "GET 1 subscriber.by-name-x.info", "GET 1 subscriber.by-imsi-12345.info",
	"GET 1 subscriber.by-msisdn-x.info", "GET 1 subscriber.by-id-x.info", "GET 1 subscriber.by-id--1.info",
	"SET 1 subscriber.create x", "SET 1 subscriber.delete 1", "SET 1 $S.info 1", "SET 1 $S.msisdn", "SET 1 $S.msisdn +1", "SET 1 $S.cs-enabled 2",
	"SET 1 $S.aud2g comp128v1", "SET 1 $S.aud2g x,00", "SET 1 $S.aud2g comp128v1,00", "SET 1 $S.aud3g milenage,00",
	"SET 1 $S.aud3g milenage," + k3G, "SET 1 $S.aud3g milenage," + k3G + ",opc,00", "SET 1 $S.aud3g milenage," + k3G + ",x," + op3G,
}

// learn follows our outcome of a request.
func (s *script) learn(r request, o outcome) {
	for _, name := range nodeNames {
		if imsi := o[name+" 1c 01"]; imsi != "" {
			maps.DeleteFunc(s.serving, func(who subscriber.IMSI, at string) bool {
				return at == name && imsi == fmt.Sprintf("[%x]", (&gsup.Message{IMSI: who}).Append(nil)[3:])
			})
		}
	}
	switch who := r.message.IMSI; {
	case o[r.from+" 06"] != "" && r.from != "SGSN":
		s.serving[who] = r.from
	case o[r.from+" 0e 07"] != "" && r.from != "SGSN":
		delete(s.serving, who)
	case strings.HasPrefix(o["ctrl"], "SET_REPLY"):
		s.learnKeys(strings.Fields(r.command))
	}
}

func (s *script) learnKeys(command []string) {
	path, fields := strings.Split(command[2], "."), strings.Split(strings.ToLower(command[3]), ",")
	card, key := s.cards[subscriber.IMSI(strings.TrimPrefix(path[1], "by-imsi-"))], subscriber.SIMKey{}
	if len(fields) > 1 {
		key = subscriber.SIMKey{Algorithm: subscriber.Algorithm(strings.Replace(fields[0], "xor", "xor-3g", 1)), K: must.Get(hex.DecodeString(fields[1]))}
	}
	if len(fields) > 3 {
		if key.OPc = must.Get(hex.DecodeString(fields[3])); fields[2] == "op" {
			key.OPc = auc.OPc(key)
		}
	}
	switch path[len(path)-1] {
	case "create":
		s.cards[subscriber.IMSI(command[3])] = new(auc.Card)
	case "delete":
		delete(s.cards, subscriber.IMSI(command[3]))
	case "aud2g":
		card.GSM = key
	case "aud3g":
		card.USIM = key
	}
}
