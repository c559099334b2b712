package visitdata

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// LAI returns the five octets of TS 24.008, 10.5.1.3, or nil if the area is not
// written MCC-MNC-LAC.
func LAI(area subscriber.LocationArea) []byte {
	parts := strings.Split(string(area), "-")
	if len(parts) != 3 || len(parts[0]) != 3 || len(parts[1]) < 2 || len(parts[1]) > 3 || strings.Trim(parts[0]+parts[1], "0123456789") != "" {
		return nil
	}
	// The octets hold MCC 2 1, MNC 3 and MCC 3, MNC 2 1; a filler is a missing digit.
	d := parts[0] + parts[1] + "f"
	plmn, _ := hex.DecodeString(string([]byte{d[1], d[0], d[5], d[2], d[4], d[3]})) // they are digits
	return appendLAC(plmn, parts[2])
}

func appendLAC(dst []byte, text string) []byte {
	code, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return nil
	}
	return binary.BigEndian.AppendUint16(dst, uint16(code))
}

// LocationAreaOf is the inverse of [LAI]. It returns "" for what it cannot read.
func LocationAreaOf(lai []byte) subscriber.LocationArea {
	if len(lai) != 5 {
		return ""
	}
	plmn := strings.TrimSuffix(fmt.Sprintf("%x%x%x-%x%x%x", lai[0]&0xf, lai[0]>>4, lai[1]&0xf, lai[2]&0xf, lai[2]>>4, lai[1]>>4), "f")
	if strings.ContainsAny(plmn, "abcdef") {
		return ""
	}
	return subscriber.LocationArea(fmt.Sprint(plmn, "-", binary.BigEndian.Uint16(lai[3:])))
}

// maxPagingArea is the most location areas that a paging area has.
const maxPagingArea = 5

// PagingArea writes all of a paging area or nothing: a VLR without one pages
// everywhere, while part of one could miss the subscriber.
func PagingArea(areas []subscriber.LocationArea) (list []gsmmap.LocationArea) {
	for i, area := range areas {
		one := gsmmap.LocationArea{LAIFixedLength: LAI(area), LAC: appendLAC(nil, string(area))}
		if one.LAIFixedLength == nil && one.LAC == nil || i == maxPagingArea {
			return nil
		}
		list = append(list, one)
	}
	return list
}

// PagingAreaOf reads all of a paging area or nothing, for the same reason.
func PagingAreaOf(areas []gsmmap.LocationArea) (list []subscriber.LocationArea) {
	for i, area := range areas {
		name := LocationAreaOf(area.LAIFixedLength)
		if len(area.LAC) == 2 {
			name = subscriber.LocationArea(strconv.Itoa(int(binary.BigEndian.Uint16(area.LAC))))
		}
		if name == "" || i == maxPagingArea {
			return nil
		}
		list = append(list, name)
	}
	return list
}
