package idtext_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/idtext"
)

// check takes pairs of a text and its value, or else a part of its error.
func check[T any](t *testing.T, read func(string) (T, error), pairs ...string) {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		value, err := read(pairs[i])
		if want := pairs[i+1]; err == nil && fmt.Sprint(value) != want || err != nil && (!strings.Contains(want, " ") || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q gives %v, %v; want %s", pairs[i], value, err, want)
		}
	}
}

func TestReadings(t *testing.T) {
	const imsi, number, key = "001010000000042", "999011000042", "000102030405060708090a0b0c0d0e0f"
	check(t, idtext.IMSI, "IMSI"+imsi, imsi, "imsi-"+imsi, imsi, " 001 01 0000000042", imsi, "001/01/0000000042", imsi, "００１０１００００００００４２", imsi,
		imsi+".0", imsi, "0010100000004/2", "several numbers", "1.01E+12", "has rounded", "imsi-", "not 0", "", "not 0")
	check(t, idtext.MSISDN, "+"+number, number, "00"+number, number, "msisdn-"+number, number, "TEL:+999-011-000042", number, "+999 (0) 011/000042", number,
		"999,011,000,042", number, number+".00", number, "04711", "04711", "00471", "00471", "+04711", "not with 0", "011000042", "not with 0",
		number+"/43", "several numbers", number+"-43", "several numbers", "+999 011 000 042/43", "several numbers", "1001/1002", "several numbers",
		"1001,1002", "several numbers", "9.99011000042E+11", number, "9.9901100004E+11", "has rounded", "#N/A", "only digits", "-999", "is negative", "", "not 0")
	check(t, idtext.IMEI, "imeisv-0010100000000101", "0010100000000101", "00-101000-000001-7", "001010000000017")
	check(t, idtext.ICCID, "8900 1010 0000 0000 012F", "8900101000000000012", "8900101000000020000", "made zeros", "8.9001E+18", "has rounded")
	check(t, idtext.Key, "0x"+key, key, "X'"+key+"'", key, "AAECAwQFBgcICQoLDA0ODw==", key, key+key, key+key, key[1:], "32 hexadecimal", "0001020304050607g8090a0b0c0d0e0f", "only hexadecimal")
	check(t, idtext.AMF, "0x8000", "8000", "0", "0000", "8,000", "8000", "8000.0", "8000", "12e1", "12e1", "80", "four hexadecimal")
	check(t, idtext.SQN, "32", "32", "000000000020", "32", "0x20", "32", "1,024", "1024", "96.0", "96", "16f3b3f70fc2", "25235952177090", "-1", "48 bits", "", "48 bits")
	check(t, idtext.Algorithm, "MILENAGE", "milenage", "COMP128-2", "comp128v2", "xor", "xor-3g", "COMP128", "expected milenage", "5", "expected milenage")
	check(t, idtext.Algorithm2G, "XOR-2G", "xor-2g", "xor", "expected comp128v1", "milenage", "expected comp128v1")
}
