package gsmmap

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"maps"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// A parameter reads and writes one type, whichever it is.
type parameter struct {
	parse  func(raw []byte, v Version) (any, error)
	append func(value any, v Version) ([]byte, error)
}

// parameters holds every type by its ASN.1 name. A line here brings a type
// under the sample test and the fuzzer.
var parameters = map[string]parameter{
	"UpdateLocationArg":       argOf(UpdateLocation),
	"UpdateLocationRes":       resOf(UpdateLocation),
	"UpdateGprsLocationArg":   argOf(UpdateGprsLocation),
	"UpdateGprsLocationRes":   resOf(UpdateGprsLocation),
	"InsertSubscriberDataArg": argOf(InsertSubscriberData),
	"InsertSubscriberDataRes": resOf(InsertSubscriberData),
	"CancelLocationArg":       argOf(CancelLocation),
	"CancelLocationRes":       resOf(CancelLocation),
	"PurgeMS-Arg":             argOf(PurgeMS),
	"PurgeMS-Res":             resOf(PurgeMS),
	"RoamingNotAllowedCause":  errorOf(RoamingNotAllowed),
	"RoamingNotAllowedParam":  errorOf(RoamingNotAllowed),
	"UnknownSubscriberParam":  errorOf(UnknownSubscriber),
	"UnidentifiedSubParam":    errorOf(UnidentifiedSubscriber),
	"SystemFailureParam":      errorOf(SystemFailure),
	"DataMissingParam":        errorOf(DataMissing),
	"UnexpectedDataParam":     errorOf(UnexpectedDataValue),
	"MAP-DialoguePDU":         parameterOf(form[DialoguePDU]{}.parse, form[DialoguePDU]{}.append),
}

func parameterOf[T any](parse func([]byte, Version, *T) error, write func([]byte, Version, *T) ([]byte, error)) parameter {
	return parameter{
		func(raw []byte, v Version) (any, error) {
			value := new(T)
			return value, parse(raw, v, value)
		},
		func(value any, v Version) ([]byte, error) { return write(nil, v, value.(*T)) },
	}
}

func argOf[A, R any](o Operation[A, R]) parameter { return parameterOf(o.ParseArg, o.AppendArg) }
func resOf[A, R any](o Operation[A, R]) parameter { return parameterOf(o.ParseRes, o.AppendRes) }

func errorOf(code ErrorCode) parameter {
	return parameter{
		func(raw []byte, _ Version) (any, error) {
			e, err := ParseUserError(code, raw)
			return e.Param, err
		},
		func(value any, v Version) ([]byte, error) {
			param, _ := value.(ErrorParam)
			return (&UserError{code, param}).AppendParam(nil, v)
		},
	}
}

// enumerated holds the constants for the names that the samples use.
var enumerated = map[string]any{
	"serviceGranted": ServiceGranted, "operatorDeterminedBarring": OperatorDeterminedBarring,
	"packetAndCircuit": PacketAndCircuit, "plmnRoamingNotAllowed": PLMNRoamingNotAllowed,
	"permanent": CLIRPermanent, "temporaryDefaultAllowed": CLIRTemporaryDefaultAllowed,
	"overrideDisabled": OverrideDisabled, "tooManyZoneCodes": TooManyZoneCodes,
	"subscriptionWithdraw": SubscriptionWithdraw, "sgsn-change": SGSNChange,
	"siptoAboveRanAllowed": SIPTOAboveRANAllowed, "lipaConditional": LIPAConditional,
	"accessOutsideLSAsRestricted": AccessOutsideLSAsRestricted, "locationNotAllowed": LocationNotAllowed,
	"gmlc-List": GMLCInList, "broadcastService": ClientBroadcastService, "o-andM-HPLMN": ClientOAndMHPLMN,
	"attachChangeOfPosition": AttachChangeOfPosition, "sms-CollectedInfo": SMSCollectedInfo,
	"continueTransaction": ContinueTransaction, "releaseTransaction": ReleaseTransaction,
	"sms-DELIVER": SMSDeliver, "sms-STATUS-REPORT": SMSStatusReport,
	"True": true, "False": false,
}

// v2Paths turns the start of a path in an older form into that of version 3.
var v2Paths = map[string][2]string{
	"UpdateLocationArg":      {"locationinfo.", ""},
	"CancelLocationArg":      {"", "identity."},
	"RoamingNotAllowedCause": {"value", "roamingnotallowedcause"},
}

// v1Samples are filed under version 2, whose syntax includes their forms.
var v1Samples = map[string]bool{"vec-p41": true, "vec-p48": true}

func TestSamples(t *testing.T) {
	rows := 0
	for _, sample := range testenv.Samples(t, "params.tsv") {
		name, filed, _ := strings.Cut(sample.Type, " ")
		p, ok := parameters[name]
		if !ok {
			t.Errorf("%s: nothing reads a %s", sample.ID, name)
			continue
		}
		rows++
		t.Run(sample.ID, func(t *testing.T) {
			version := map[string]Version{"(v2)": V2, "(v3)": V3}[filed]
			value, err := p.parse(sample.Bytes, version)
			if err != nil {
				t.Fatal(err)
			}
			checkLeaves(t, value, expectedLeaves(sample, name, version))

			if v1Samples[sample.ID] {
				version = V1
			}
			again, err := p.append(value, version)
			if want := definite(t, sample.Bytes); err != nil || !bytes.Equal(again, want) {
				t.Errorf("written again as\n%x, %v; want\n%x", again, err, want)
			}
		})
	}
	if rows < 69 {
		t.Errorf("only %d rows have a type that we know", rows)
	}
}

func expectedLeaves(sample testenv.Sample, name string, version Version) map[string]string {
	want := map[string]string{}
	for path, text := range sample.Expect {
		if rest, ok := strings.CutPrefix(fold(path), v2Paths[name][0]); ok && version == V2 {
			path = v2Paths[name][1] + rest
		}
		want[fold(path)] = text
	}
	return want
}

// checkLeaves compares both ways: nothing expected is missing, nothing is extra.
func checkLeaves(t *testing.T, value any, want map[string]string) {
	t.Helper()
	got := map[string]string{}
	for _, l := range leavesOf(reflect.ValueOf(value), "") {
		if l.value.Type() != reflect.TypeFor[ber.Raw]() {
			got[l.path] = l.sampleText()
			continue
		}
		// An open type stands for all the leaves within it. Writing the
		// sample again shows that their octets were kept.
		before := len(want)
		maps.DeleteFunc(want, func(path, _ string) bool { return strings.HasPrefix(path, l.path+".") })
		if len(want) == before {
			t.Errorf("%s is not expected", l.path)
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("leaves (-want +got):\n%s", diff)
	}
}

// sampleText returns a leaf in the notation of the samples.
func (l leaf) sampleText() string {
	if l.null {
		return "0"
	}
	if text, ok := l.octets(); ok {
		return text
	}
	for name, constant := range enumerated {
		if constant == l.value.Interface() {
			return name
		}
	}
	if s, ok := reflect.TypeAssert[ber.BitString](l.value); ok {
		var bits strings.Builder
		for _, b := range s.Bytes {
			fmt.Fprintf(&bits, "%08b", b)
		}
		return "'" + bits.String()[:s.Len] + "'B"
	}
	return fmt.Sprint(l.value.Interface())
}

// definite returns elements with the shortest definite lengths, which leaves a
// canonical sample as it is.
func definite(t *testing.T, data []byte) (out []byte) {
	t.Helper()
	for len(data) > 0 {
		e, rest, err := ber.Next(data)
		if err != nil {
			t.Fatal(err)
		}
		contents, identifier := e.Contents, e.Raw[:1]
		if e.Constructed {
			contents = definite(t, contents)
		}
		if e.Raw[0]&0x1f == 0x1f {
			identifier = e.Raw[:2]
		}
		switch out = append(out, identifier...); {
		case len(contents) > 0xff:
			out = append(out, 0x82, byte(len(contents)>>8))
		case len(contents) > 0x7f:
			out = append(out, 0x81)
		}
		out, data = append(append(out, byte(len(contents))), contents...), rest
	}
	return out
}

func octets(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}
