package gsmmap

import (
	"encoding/hex"
	"fmt"
	"maps"
	"os/exec"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// begin is just enough of TCAP (ITU-T Q.773) to make tshark read a parameter
// of any size in any context.
type begin struct {
	_        struct{} `ber:"[APPLICATION 2]"`
	OTID     []byte   `ber:"[APPLICATION 8]"`
	Dialogue struct {
		_      struct{} `ber:"[UNIVERSAL 8]"`
		Syntax ber.OID
		AARQ   struct {
			_       struct{}          `ber:"[APPLICATION 0]"`
			Context ber.OID           `ber:"[1],explicit"`
			Info    []userInformation `ber:"[30],optional"`
		} `ber:"[0],explicit"`
	} `ber:"[APPLICATION 11],explicit"`
	Components []component `ber:"[APPLICATION 12],optional"`
}

type userInformation struct {
	_      struct{} `ber:"[UNIVERSAL 8]"`
	Syntax ber.OID
	PDU    ber.Raw `ber:"[0],explicit"`
}

type component struct {
	_      struct{} `ber:"choice"`
	Invoke *coded   `ber:"[1]"`
	Result *result  `ber:"[2]"`
	Error  *coded   `ber:"[3]"`
}

type coded struct {
	ID, Code  int
	Parameter ber.Raw `ber:"optional"`
}

type result struct {
	ID     int
	Result struct {
		Code      int
		Parameter ber.Raw
	}
}

// A message is a parameter on its way to tshark.
type message struct {
	name             string
	context          Context
	parameter, bytes []byte
	leaves           []leaf
}

// wrap returns the message for a parameter, with the leaves that it should
// show. In version 3 those are all of the value's. An older version shows
// those that it keeps, which TestOlderVersions pins.
func wrap(tb testing.TB, name string, context Context, code int, value any) message {
	tb.Helper()
	raw, err := parameters[name].append(value, context.Version)
	if err == nil && context.Version < V3 {
		value, err = parameters[name].parse(raw, context.Version)
	}
	if err != nil {
		tb.Fatalf("%s in %v: %v", name, context, err)
	}
	b := begin{OTID: []byte{1}}
	b.Dialogue.Syntax, b.Dialogue.AARQ.Context = ber.NewOID(0, 0, 17, 773, 1, 1, 1), context.OID()
	switch {
	case strings.HasSuffix(name, "Arg"):
		b.Components = []component{{Invoke: &coded{1, code, raw}}}
	case strings.HasSuffix(name, "Res"):
		r := &result{ID: 1}
		r.Result.Code, r.Result.Parameter = code, raw
		b.Components = []component{{Result: r}}
	case strings.HasSuffix(name, "Param"):
		b.Components = []component{{Error: &coded{1, code, raw}}}
	default:
		b.Dialogue.AARQ.Info = []userInformation{{Syntax: DialogueAS, PDU: raw}}
	}
	data, err := ber.Append(nil, &b)
	if err != nil {
		tb.Fatalf("%s in %v: %v", name, context, err)
	}
	return message{name, context, raw, data, leavesOf(reflect.ValueOf(value), "")}
}

// fullMessages returns every parameter in every version, with every field set.
func fullMessages(tb testing.TB) (messages []message) {
	tb.Helper()
	add := func(name string, context ContextName, first Version, code int, value any) {
		for v := first; v <= V3; v++ {
			messages = append(messages, wrap(tb, name, Context{context, v}, code, value))
		}
	}
	add("UpdateLocationArg", NetworkLocUp, V1, int(UpdateLocation.Code), populated[UpdateLocationArg]())
	add("UpdateLocationRes", NetworkLocUp, V1, int(UpdateLocation.Code), populated[UpdateLocationRes]())
	add("UpdateGprsLocationArg", GPRSLocationUpdate, V3, int(UpdateGprsLocation.Code), populated[UpdateGprsLocationArg]())
	add("UpdateGprsLocationRes", GPRSLocationUpdate, V3, int(UpdateGprsLocation.Code), populated[UpdateGprsLocationRes]())
	add("InsertSubscriberDataArg", SubscriberDataMngt, V1, int(InsertSubscriberData.Code), populated[InsertSubscriberDataArg]())
	add("InsertSubscriberDataRes", SubscriberDataMngt, V2, int(InsertSubscriberData.Code), populated[InsertSubscriberDataRes]())
	add("CancelLocationArg", LocationCancellation, V1, int(CancelLocation.Code), populated[CancelLocationArg]())
	add("CancelLocationArg", LocationCancellation, V1, int(CancelLocation.Code), &CancelLocationArg{Identity: Identity{IMSI: imsi}})
	add("CancelLocationRes", LocationCancellation, V3, int(CancelLocation.Code), populated[CancelLocationRes]())
	add("PurgeMS-Arg", MSPurging, V2, int(PurgeMS.Code), populated[PurgeMSArg]())
	add("PurgeMS-Res", MSPurging, V3, int(PurgeMS.Code), populated[PurgeMSRes]())
	add("UnknownSubscriberParam", NetworkLocUp, V3, int(UnknownSubscriber), populated[UnknownSubscriberParam]())
	add("UnidentifiedSubParam", NetworkLocUp, V3, int(UnidentifiedSubscriber), populated[UnidentifiedSubParam]())
	add("SystemFailureParam", NetworkLocUp, V1, int(SystemFailure), populated[SystemFailureParam]())
	add("DataMissingParam", NetworkLocUp, V3, int(DataMissing), populated[DataMissingParam]())
	add("UnexpectedDataParam", NetworkLocUp, V3, int(UnexpectedDataValue), populated[UnexpectedDataParam]())
	// Wireshark cannot read the bare cause of version 2, even in real traffic.
	add("RoamingNotAllowedParam", NetworkLocUp, V3, int(RoamingNotAllowed), populated[RoamingNotAllowedParam]())
	for _, pdu := range []DialoguePDU{
		{Open: populated[OpenInfo]()},
		{Accept: populated[Extensions]()},
		{Close: populated[Extensions]()},
		{Refuse: &RefuseInfo{InvalidOriginatingReference, nil, Context{NetworkLocUp, V2}.OID()}},
		{UserAbort: populated[UserAbortInfo]()},
		{UserAbort: &UserAbortInfo{Choice: UserAbortChoice{ApplicationProcedureCancellation: new(CallRelease)}}},
		{ProviderAbort: populated[ProviderAbortInfo]()},
	} {
		add("MAP-DialoguePDU", NetworkLocUp, V2, 0, &pdu)
	}
	for _, more := range moreMessages {
		more(func(name string, context ContextName, first, last Version, code int, value any) {
			for v := first; v <= last; v++ {
				messages = append(messages, wrap(tb, name, Context{context, v}, code, value))
			}
		})
	}
	return messages
}

// tsharkNames holds the other names under which tshark shows a leaf. It calls the
// elements of a list by their type.
var tsharkNames = map[string]string{
	"eplmnlist": "plmnid", "adjacentplmnlist": "plmnid", "resetidlist": "resetid",
	"bearerservicelist": "extbearerservicecode", "teleservicelist": "extteleservicecode",
	"regionalsubscriptiondata": "zonecode", "sseventlist": "sscode", "sslist": "sscode",
	"destinationnumberlist": "isdnaddressstring", "gmlclist": "isdnaddressstring",
	"destinationnumberlengthlist": "destinationnumberlengthlistitem",
	"ocausevaluecriteria":         "causevalue", "tcausevaluecriteria": "causevalue",
	"mobilitytriggers": "mmcode", "tpdutypecriterion": "mtsmstpdutype",
	"plmnclientlist": "lcsclientinternalid", "lipaallowedapnlist": "apn",
	"diagnostic": "unknownsubscriberdiagnostic", "reason": "mapproviderabortreason",
	"hlrnumber": "imsi", // its label for the bare result of version 1
}

var lastName = regexp.MustCompile(`(\w+)(\[\d+\])?$`)

// tsharkFields returns the names of tshark's fields for MAP, by folded name.
func tsharkFields(t *testing.T) map[string][]string {
	t.Helper()
	list, err := exec.CommandContext(t.Context(), testenv.Program(t, "tshark"), "-G", "fields").Output()
	if err != nil {
		t.Fatal(err)
	}
	fields := map[string][]string{}
	for line := range strings.Lines(string(list)) {
		if c := strings.Split(line, "\t"); c[0] == "F" && (strings.HasPrefix(c[2], "gsm_map.") || strings.HasPrefix(c[2], "gsm_old.")) {
			name := fold(strings.TrimSuffix(c[2][strings.LastIndex(c[2], ".")+1:], "_element"))
			fields[name] = append(fields[name], c[2])
		}
	}
	for name, other := range tsharkNames {
		fields[name] = append(fields[name], fields[other]...)
	}
	return fields
}

// tsharkTexts returns the ways in which tshark may show a leaf.
func (l leaf) tsharkTexts() []string {
	switch v := l.value.Interface().(type) {
	case bool, ber.Raw:
		return []string{"1", "True"}
	case ber.BitString:
		return []string{hex.EncodeToString(v.Bytes)}
	case interface{ Len() int }:
		packed := make([]byte, (v.Len()+7)/8)
		for i, bit := range strings.Trim(fmt.Sprint(v), "'B") {
			packed[i/8] |= byte(bit-'0') << (7 - i%8)
		}
		return []string{hex.EncodeToString(packed)}
	}
	if strings.HasSuffix(l.path, "chargingcharacteristics") {
		return []string{fmt.Sprint(l.value.Bytes()[0])} // tshark shows the profile alone
	}
	texts := []string{fmt.Sprint(l.value.Interface())}
	if text, ok := l.octets(); ok {
		texts = append(texts, text, "0x"+text)
		if number, err := strconv.ParseUint(text, 16, 16); err == nil {
			texts = append(texts, strconv.FormatUint(number, 10))
		}
	}
	return texts
}

func TestTsharkReadsEveryField(t *testing.T) {
	testenv.Long(t)
	fields, messages := tsharkFields(t), fullMessages(t)
	fieldsOf := func(l leaf) []string { return fields[lastName.FindStringSubmatch(l.path)[1]] }
	var all [][]byte
	asked := map[string]bool{}
	for _, m := range messages {
		all = append(all, m.bytes)
		for _, l := range m.leaves {
			for _, field := range fieldsOf(l) {
				asked[field] = true
			}
		}
	}
	frames := testenv.Dissect(t, "tcap", all, slices.Collect(maps.Keys(asked))...)
	for i, m := range messages {
		shown := map[string][]string{}
		for field, values := range frames[i] {
			shown[field] = strings.Split(values, ",")
		}
		for _, l := range m.leaves {
			if !claim(shown, fieldsOf(l), l.tsharkTexts()) {
				t.Errorf("%s in %v: tshark does not show %s as %q in %v", m.name, m.context, l.path, l.tsharkTexts(), fieldsOf(l))
			}
		}
	}
}

// claim removes one of the texts from one of the fields, so that each value
// that tshark shows vouches for a single leaf.
func claim(shown map[string][]string, fields, texts []string) bool {
	for _, field := range fields {
		if i := slices.IndexFunc(shown[field], func(s string) bool { return slices.Contains(texts, s) }); i >= 0 {
			shown[field] = slices.Delete(shown[field], i, i+1)
			return true
		}
	}
	return false
}
