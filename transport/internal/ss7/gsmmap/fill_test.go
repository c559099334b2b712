package gsmmap

import (
	"bytes"
	"fmt"
	"net/netip"
	"reflect"
	"regexp"
	"strconv"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// populator gives every field of a parameter a valid value, and neighbours
// different ones.
type populator struct {
	count int
	turns map[reflect.Type]int // so that each CHOICE goes through its alternatives
}

func populated[T any]() *T {
	value := new(T)
	(&populator{turns: map[reflect.Type]int{}}).fill(reflect.ValueOf(value).Elem(), "", "")
	return value
}

// wellFormed holds values for the fields whose insides tshark reads.
var wellFormed = map[string]any{
	"ExtID":                      ber.NewOID(2, 999, 1),
	"ExtType":                    ber.Raw(nil),
	"EPSSubscriptionData":        ber.Raw{0xbf, 31, 3, 0x82, 1, 4},
	"RoamingNumber":              AddressString{},
	"ChargingCharacteristics":    []byte{8, 0},
	"PDPChargingCharacteristics": []byte{4, 0},
	"PDPType":                    PDPTypeIPv4,
	"ExtPDPType":                 PDPTypeIPv4v6,
	"PDPAddress":                 []byte{192, 0, 2, 1},
	"ExtPDPAddress":              netip.MustParseAddr("2001:db8::1").AsSlice(),
	"PDNGWIPv4Address":           []byte{192, 0, 2, 2},
	"PDNGWIPv6Address":           netip.MustParseAddr("2001:db8::2").AsSlice(),
	"ExtQoSSubscribed":           []byte{2, 0x73, 0x96, 0x40, 0x40, 0x74, 0x03, 0, 0},
	"ForwardedToSubaddress":      []byte{0xa0, 1},
	"LocationNumber":             []byte{0x04, 0x13, 0x99, 0x19},
	"NoReplyConditionTime":       20,
}

var limitsOption = regexp.MustCompile(`(?:^|,)(?:size|range)=(-?\d+)(?:\.\.(\d+))?`)

func limitsOf(v reflect.Value, options string) (least, most int) {
	if described, ok := reflect.TypeAssert[interface{ ASN1() string }](v); ok {
		options += "," + described.ASN1()
	}
	match := limitsOption.FindStringSubmatch(options)
	if match == nil {
		return 1, 100
	}
	least, _ = strconv.Atoi(match[1])
	most, _ = strconv.Atoi(match[2])
	return least, max(least, most)
}

func (p *populator) fill(v reflect.Value, name, options string) {
	p.count++
	switch {
	case wellFormed[name] != nil:
		v.Set(reflect.ValueOf(wellFormed[name]))
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		p.fill(v.Elem(), name, options)
	case isLeaf(v.Type()):
		p.fillLeaf(v, options)
	case v.Kind() == reflect.Slice:
		size := 1
		if elem := v.Type().Elem(); elem.Kind() == reflect.Struct && isChoice(elem) {
			size = elem.NumField() - 1
		}
		v.Set(reflect.MakeSlice(v.Type(), size, size))
		for i := range size {
			p.fill(v.Index(i), "", "")
		}
	default:
		p.turns[v.Type()]++
		for f, field := range v.Fields() {
			if f.Name != "_" && (!isChoice(v.Type()) || f.Index[0] == 1+p.turns[v.Type()]%(v.NumField()-1)) {
				p.fill(field, f.Name, f.Tag.Get("ber"))
			}
		}
	}
}

func (p *populator) fillLeaf(v reflect.Value, options string) {
	least, most := limitsOf(v, options)
	var value any
	switch v.Interface().(type) {
	case AddressString:
		value = International(fmt.Sprintf("99901%06d", p.count))
	case IMSI:
		value = fmt.Sprintf("00101%010d", p.count)
	case IMEI:
		value = fmt.Sprintf("00%014d", p.count)
	case GroupID, LongGroupID:
		value = strconv.Itoa(p.count)
	case DiameterIdentity:
		value = fmt.Sprintf("node%d.example", p.count)
	case APN:
		value, _ = NewAPN("apn" + strconv.Itoa(p.count))
	case GSNAddress:
		value = NewGSNAddress(netip.AddrFrom4([4]byte{192, 0, 2, byte(p.count)}))
	case ber.BitString:
		value = ber.BitString{Len: least, Bytes: append(make([]byte, (least-1)/8), 0x80)}
	case bool:
		value = true
	default:
		value = p.plainValue(v, least, most)
	}
	v.Set(reflect.ValueOf(value).Convert(v.Type()))
}

func (p *populator) plainValue(v reflect.Value, least, most int) any {
	switch v.Kind() {
	case reflect.Struct: // named bits: the last that every node knows
		with := v.MethodByName("With")
		return with.Call([]reflect.Value{reflect.ValueOf(least - 1).Convert(with.Type().In(0))})[0].Interface()
	case reflect.Slice, reflect.String:
		return bytes.Repeat([]byte{byte(p.count%9 + 1)}, least)
	case reflect.Uint8, reflect.Uint32, reflect.Int32, reflect.Int64:
		return p.count%100 + 1
	}
	return most
}
