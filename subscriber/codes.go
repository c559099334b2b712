package subscriber

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// codes gives the readable names of an enumeration their octets on the wire.
type codes[T ~string] map[T]byte

func (c codes[T]) check(name T) error {
	if _, ok := c[name]; ok {
		return nil
	}
	return checkOneOf(name, slices.Sorted(maps.Keys(c))...)
}

// name returns the name of a code, or "".
func (c codes[T]) name(code byte) T {
	for name, known := range c {
		if known == code {
			return name
		}
	}
	return ""
}

// withPLMNSpecific adds the fifteen services that an operator may define, whose
// codes follow that of their group.
func (c codes[T]) withPLMNSpecific(prefix string, group byte) codes[T] {
	for n := byte(1); n <= 15; n++ {
		c[T(fmt.Sprint(prefix, n))] = group + n
	}
	return c
}

// A Category is a calling party's category (ITU-T Q.763, 3.11).
type Category string

var categories = codes[Category]{
	"unknown":          0x00,
	"operator_french":  0x01,
	"operator_english": 0x02,
	"operator_german":  0x03,
	"operator_russian": 0x04,
	"operator_spanish": 0x05,
	"ordinary":         0x0a,
	"priority":         0x0b,
	"data":             0x0c,
	"test":             0x0d,
	"payphone":         0x0f,
}

// Code returns the octet of Q.763.
func (c Category) Code() byte { return categories[c] }

func (c Category) normalise() error { return categories.check(c) }

// A Teleservice is an individual teleservice (TS 22.003; TS 29.002, 17.7.9).
type Teleservice string

// The teleservices of a default subscription.
const (
	Telephony      Teleservice = "telephony"
	EmergencyCalls Teleservice = "emergency_calls"
	ShortMessageMT Teleservice = "short_message_mt"
	ShortMessageMO Teleservice = "short_message_mo"
)

var teleservices = codes[Teleservice]{
	Telephony:                     0x11,
	EmergencyCalls:                0x12,
	ShortMessageMT:                0x21,
	ShortMessageMO:                0x22,
	"facsimile_group3_and_speech": 0x61,
	"automatic_facsimile_group3":  0x62,
	"facsimile_group4":            0x63,
	"voice_group_call":            0x91,
	"voice_broadcast_call":        0x92,
}.withPLMNSpecific("plmn_teleservice_", 0xd0)

// Code returns the octet of TS 29.002.
func (t Teleservice) Code() byte { return teleservices[t] }

func (t Teleservice) normalise() error { return teleservices.check(t) }

// TeleserviceOf returns the teleservice with a code, or "".
func TeleserviceOf(code byte) Teleservice { return teleservices.name(code) }

// Group returns the elementary group of the service.
func (t Teleservice) Group() ServiceGroup {
	return cmp.Or(teleserviceGroups.name(t.Code()&0xf0), AllTeleservices)
}

// A BearerService is an individual bearer service (TS 22.002; TS 29.002,
// 17.7.10), or one of the two pairs of groups that mix speech and data.
type BearerService string

var bearerServices = codes[BearerService]{
	"async_300": 0x11, "async_1200": 0x12, "async_1200_75": 0x13, "async_2400": 0x14,
	"async_4800": 0x15, "async_9600": 0x16, "async_general": 0x17,
	"sync_1200": 0x1a, "sync_2400": 0x1c, "sync_4800": 0x1d, "sync_9600": 0x1e, "sync_general": 0x1f,
	"pad_300": 0x21, "pad_1200": 0x22, "pad_1200_75": 0x23, "pad_2400": 0x24,
	"pad_4800": 0x25, "pad_9600": 0x26, "pad_general": 0x27,
	"packet_2400": 0x2c, "packet_4800": 0x2d, "packet_9600": 0x2e, "packet_general": 0x2f,
	"alternate_speech_data": alternateSpeechData, "speech_then_data": speechThenData,
}.withPLMNSpecific("plmn_bearer_service_", 0xd0)

// The asynchronous halves of the pairs, and the bit that gives the other half.
const (
	alternateSpeechData = 0x30
	speechThenData      = 0x40
	synchronous         = 0x08
)

// Code returns the octet of TS 29.002; of a pair, the first.
func (b BearerService) Code() byte { return bearerServices[b] }

// Codes returns the service's one code, or the two that travel as a pair (8.8.1.3).
func (b BearerService) Codes() []byte {
	if code := b.Code(); code == alternateSpeechData || code == speechThenData {
		return []byte{code, code | synchronous}
	}
	return []byte{b.Code()}
}

func (b BearerService) normalise() error { return bearerServices.check(b) }

// BearerServiceOf returns the bearer service with a code, or "".
func BearerServiceOf(code byte) BearerService {
	if pair := code &^ synchronous; pair == alternateSpeechData || pair == speechThenData {
		code = pair
	}
	return bearerServices.name(code)
}

// BearerGroupOf returns the elementary group of a bearer service's code.
func BearerGroupOf(code byte) ServiceGroup {
	switch code &^ 7 {
	case 0x10, alternateSpeechData, speechThenData:
		return "data_async"
	case 0x18, alternateSpeechData | synchronous, speechThenData | synchronous:
		return "data_sync"
	case 0x20:
		return "pad_access"
	case 0x28:
		return "data_packet"
	}
	return AllBearerServices
}

// A ServiceGroup is a group of basic services, to which a supplementary service
// can be confined (TS 29.002, 8.8.1.4). The empty one stands for all.
type ServiceGroup string

// Some of the groups.
const (
	AllTeleservices   ServiceGroup = "all_teleservices"
	AllBearerServices ServiceGroup = "all_bearer_services"
	Speech            ServiceGroup = "speech"
	ShortMessages     ServiceGroup = "short_messages"
)

var (
	teleserviceGroups = codes[ServiceGroup]{AllTeleservices: 0x00, Speech: 0x10, ShortMessages: 0x20, "facsimile": 0x60, "voice_groups": 0x90}
	bearerGroups      = codes[ServiceGroup]{AllBearerServices: 0x00, "pad_access": 0x20, "data_packet": 0x28, "data_async": 0x50, "data_sync": 0x58}
)

// Code returns the octet of TS 29.002, and whether it is a bearer service code.
func (g ServiceGroup) Code() (code byte, bearer bool) {
	if code, bearer = bearerGroups[g]; bearer {
		return code, true
	}
	return teleserviceGroups[g], false
}

func (g ServiceGroup) normalise() error {
	return checkOneOf(g, slices.Concat(slices.Sorted(maps.Keys(teleserviceGroups)), slices.Sorted(maps.Keys(bearerGroups)))...)
}

// Covers reports whether all of the other group is in g.
func (g ServiceGroup) Covers(other ServiceGroup) bool {
	if g == "" || other == "" {
		return g == ""
	}
	_, bearer := other.Code()
	return g == other || g == AllBearerServices && bearer || g == AllTeleservices && !bearer
}

// subscribes reports whether the profile has a basic service of the group.
func (p *Profile) subscribes(g ServiceGroup) bool {
	return slices.ContainsFunc(p.Teleservices, func(t Teleservice) bool { return g.Covers(t.Group()) }) ||
		slices.ContainsFunc(p.BearerServices, func(b BearerService) bool {
			return slices.ContainsFunc(b.Codes(), func(code byte) bool { return g.Covers(BearerGroupOf(code)) })
		})
}
