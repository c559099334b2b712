package visitdata

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"reflect"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

type (
	isd    = gsmmap.InsertSubscriberDataArg
	isdRes = gsmmap.InsertSubscriberDataRes
	dsd    = gsmmap.DeleteSubscriberDataArg
	camel  = gsmmap.VLRCamelSubscriptionInfo
)

// next stands between the operations of two dialogues.
type next struct{}

// A vlr takes operations as the role does.
type vlr struct {
	Receiver
	subscriber.Holding
	result any
}

func newVLR(v gsmmap.Version, unsupported ...subscriber.ServiceName) *vlr {
	features := Everything | subscriber.FeaturesOf(subscriber.SuperCharger)
	return &vlr{Receiver: Receiver{Support: Support{Features: features, Unsupported: unsupported}, Version: v}}
}

// take stops at the first operation that is refused. It checks that no profile
// changes once it is held, and that each result can be sent.
func (v *vlr) take(tb testing.TB, operations ...any) error {
	tb.Helper()
	for _, operation := range operations {
		shared, text := v.Profile, jsonOf(v.Profile)
		var unsendable error
		switch arg := operation.(type) {
		case next:
			v.Receiver = Receiver{Support: v.Support, Version: v.Version}
		case dsd:
			d, res, err := v.Receiver.Delete(&arg)
			if err != nil {
				return err
			}
			v.Holding, v.result = v.Holding.Delete(d), *res
			_, unsendable = gsmmap.DeleteSubscriberData.AppendRes(nil, v.Version, res)
		case isd:
			in, res, err := v.Receiver.Insert(&arg)
			if err != nil {
				return err
			}
			if v.Holding, err = v.Holding.Insert(in); err != nil {
				return errors.Join(err, &gsmmap.UserError{Code: gsmmap.UnexpectedDataValue})
			}
			v.result = *res
			_, unsendable = gsmmap.InsertSubscriberData.AppendRes(nil, v.Version, res)
		}
		if unsendable != nil || jsonOf(shared) != text {
			tb.Fatalf("the result gives %v, and the profile %s has become %s", unsendable, text, shared)
		}
	}
	return nil
}

func jsonOf(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

func codeOf(err error) gsmmap.ErrorCode {
	if refusal, ok := errors.AsType[*gsmmap.UserError](err); ok {
		return refusal.Code
	}
	return 0
}

// holds compares the profile with one in JSON.
func (v *vlr) holds(t *testing.T, text string) {
	t.Helper()
	var want subscriber.Profile
	if err := json.Unmarshal([]byte(text), &want); err != nil {
		t.Fatal(err)
	}
	if got := cmp.Or(v.Profile, new(subscriber.Profile)); !reflect.DeepEqual(got, &want) {
		t.Errorf("the VLR holds\n%v, want\n%v", got, &want)
	}
	survives(t, v.Holding)
}

// survives checks that a holding comes back the same from both forms of events.
func survives(t *testing.T, h subscriber.Holding) {
	t.Helper()
	var fromJSON, fromPack subscriber.Holding
	var packed bytes.Buffer
	encoder, decoder := msgpack.NewEncoder(&packed), msgpack.NewDecoder(&packed)
	encoder.SetCustomStructTag("json")
	decoder.SetCustomStructTag("json")
	err := errors.Join(json.Unmarshal([]byte(jsonOf(h)), &fromJSON), encoder.Encode(h), decoder.Decode(&fromPack))
	if err != nil || !reflect.DeepEqual(h, fromJSON) || !reflect.DeepEqual(h, fromPack) {
		t.Errorf("%s came back as %s and %s, with %v", jsonOf(h), jsonOf(fromJSON), jsonOf(fromPack), err)
	}
}

var scf = gsmmap.International("9991")

const off, on = gsmmap.SSProvisioned, gsmmap.SSProvisioned | gsmmap.SSActive

func tele(code gsmmap.TeleserviceCode) gsmmap.BasicServiceCode {
	return gsmmap.BasicServiceCode{ExtTeleservice: &code}
}

func bearer(code gsmmap.BearerServiceCode) gsmmap.BasicServiceCode {
	return gsmmap.BasicServiceCode{ExtBearerService: &code}
}

func teleservices(codes ...gsmmap.TeleserviceCode) isd { return isd{TeleserviceList: codes} }

func ss(info gsmmap.SSInfo) isd { return isd{ProvisionedSS: []gsmmap.SSInfo{info}} }

func service(code gsmmap.SSCode, status gsmmap.SSStatus, groups ...gsmmap.BasicServiceCode) isd {
	return ss(gsmmap.SSInfo{SSData: &gsmmap.SSData{SSCode: code, SSStatus: status, BasicServiceGroupList: groups}})
}

func forward(code gsmmap.SSCode, features ...gsmmap.ForwardingFeature) isd {
	return ss(gsmmap.SSInfo{ForwardingInfo: &gsmmap.ForwardingInfo{SSCode: code, ForwardingFeatureList: features}})
}

func bar(code gsmmap.SSCode, status gsmmap.SSStatus, group gsmmap.BasicServiceCode) isd {
	features := []gsmmap.CallBarringFeature{{BasicService: group, SSStatus: status}}
	return ss(gsmmap.SSInfo{CallBarringInfo: &gsmmap.CallBarringInfo{SSCode: code, CallBarringFeatureList: features}})
}

func cugs(features []gsmmap.CUGFeature, indices ...int) isd {
	info := &gsmmap.CUGInfo{CUGFeatureList: features}
	for _, index := range indices {
		info.CUGSubscriptionList = append(info.CUGSubscriptionList, gsmmap.CUGSubscription{CUGIndex: index, CUGInterlock: []byte{0x99, 0x90, 0, 1}})
	}
	return ss(gsmmap.SSInfo{CUGInfo: info})
}

func zones(codes ...byte) (arg isd) {
	for _, code := range codes {
		arg.RegionalSubscriptionData = append(arg.RegionalSubscriptionData, gsmmap.ZoneCode{0, code})
	}
	return arg
}

func groupCall(id gsmmap.GroupID) isd {
	return isd{VBSSubscriptionData: []gsmmap.VoiceBroadcastData{{GroupID: id}}, VGCSSubscriptionData: []gsmmap.VoiceGroupCallData{{GroupID: id}}}
}

func areas(whole bool, ids ...byte) isd {
	info := &gsmmap.LSAInformation{CompleteDataListIncluded: whole}
	if whole {
		info.LSAOnlyAccessIndicator = new(gsmmap.AccessOutsideLSAsRestricted)
	}
	for _, id := range ids {
		info.LSADataList = append(info.LSADataList, gsmmap.LSAData{LSAIdentity: []byte{0, 0, id}})
	}
	return isd{LSAInformation: info}
}

func csgs(ids ...int) (list []gsmmap.CSGSubscriptionData) {
	for _, id := range ids {
		list = append(list, CSGData(subscriber.CSGMembership{ID: id}))
	}
	return list
}

func privacy(code gsmmap.SSCode, status gsmmap.SSStatus) isd {
	return isd{LCSInformation: &gsmmap.LCSInformation{LCSPrivacyExceptionList: []gsmmap.LCSPrivacyClass{{SSCode: code, SSStatus: status}}}}
}

func csi(info camel) isd { return isd{VLRCamelSubscriptionInfo: &info} }

// count returns 1 to n.
func count[T byte | int](n T) (list []T) {
	for i := T(1); i <= n; i++ {
		list = append(list, i)
	}
	return list
}

// mtSMS returns a segment of MT-SMS-CSI.
func mtSMS(phase int, point gsmmap.SMSTriggerDetectionPoint) isd {
	triggers := []gsmmap.SMSCamelTDPData{{SMSTriggerDetectionPoint: point, GSMSCFAddress: scf}}
	return csi(camel{MTSMSCSI: &gsmmap.SMSCSI{SMSCamelTDPDataList: triggers, CSIOptions: gsmmap.CSIOptions{CamelCapabilityHandling: phase}}})
}
