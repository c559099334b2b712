package export

import (
	"regexp"
	"strings"
)

// harmlessTypes identify no subscriber: they are counts, words of a fixed
// vocabulary, or the names of equipment, places, services and operators' tokens.
var harmlessTypes = setOf(`
	int uint64 time.Duration

	events.AccessType events.Author events.Cancellation events.Cause events.Enquiry events.Interface events.MTRF events.Operation
	events.LabelText events.Role events.Rule events.TokenName events.Type events.UpdateType

	subscriber.Access subscriber.Age subscriber.AgeIndicator subscriber.Algorithm subscriber.AMF subscriber.APNName subscriber.BearerService
	subscriber.CallPriority subscriber.Carrier subscriber.Category subscriber.CLIRMode subscriber.CUGBarring
	subscriber.DetectionPoint subscriber.Domain subscriber.Expiry subscriber.Feature subscriber.Field
	subscriber.GMLCScope subscriber.GroupID subscriber.LocationArea subscriber.LocationNotice
	subscriber.MobilityEvent subscriber.NetworkAccessMode subscriber.Networks subscriber.Node subscriber.NotifiedData
	subscriber.OperatorBarring subscriber.OperatorClient subscriber.PDPType subscriber.PLMN subscriber.ProfileName
	subscriber.Protocol subscriber.Realm subscriber.Restriction subscriber.ServiceGroup subscriber.ServiceName subscriber.SQN subscriber.SSName
	subscriber.Status subscriber.Teleservice subscriber.TPDUType subscriber.TraceEvents subscriber.TraceRecord
	subscriber.TraceReference subscriber.TrafficClass subscriber.VectorKind`)

// chosenNames are the harmless types whose text people choose, and so may put a
// subscriber's number in.
var chosenNames = setOf("events.LabelText events.TokenName subscriber.APNName subscriber.ProfileName")

// holdsNumber matches as many digits as a short phone number has, in groups too.
var holdsNumber = regexp.MustCompile(`\p{Nd}(?:[\p{Z}\p{P}]{0,3}\p{Nd}){8,}`)

// holdsIMSIOrIMEI is for the names that peers give themselves, which often have a node's
// number or a hardware address in them, and sometimes the identity of a SIM or a device.
var holdsIMSIOrIMEI = regexp.MustCompile(`\d{14,}`)

// A structField is a field of a struct.
type structField struct{ owner, field string }

// harmlessFields are the exceptions among the other types, such as the numbers
// and addresses that are a node's.
var harmlessFields = map[structField]bool{
	{"Accessed", "Route"}:              true,
	{"Accessed", "Via"}:                true,
	{"CUGMembership", "Network"}:       true,
	{"Disclosure", "MSC"}:              true,
	{"EnquiryAnswered", "Asker"}:       true,
	{"EnquiryRefused", "Asker"}:        true,
	{"LCS", "GMLCs"}:                   true,
	{"LocationUpdated", "MSC"}:         true,
	{"LocationUpdated", "SGSNAddress"}: true,
	{"MobilityCSI", "SCF"}:             true,
	{"Notification", "SCF"}:            true,
	{"Region", "Network"}:              true,
	{"RestartBegan", "Generation"}:     true,
	{"SSCSI", "SCF"}:                   true,
	{"SubscriptionChanged", "Asker"}:   true,
	{"Trace", "OMC"}:                   true,
	{"Trigger", "SCF"}:                 true,
	{"VisitorUpdated", "MSC"}:          true,
}

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
