package simfile_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/hex"
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simfile"
)

const (
	ki  = "000102030405060708090a0b0c0d0e0f"
	opc = "101112131415161718191a1b1c1d1e1f"
)

// fill puts a subscriber's values in place of $I, $M, $K and $O.
var fill = strings.NewReplacer("$I", "001010000000042", "$M", "999011000042", "$K", ki, "$O", opc).Replace

// read returns a file's rows as text, or why it is refused.
func read(text string, options simfile.Options) string {
	file, err := simfile.Read(strings.NewReader(text), options)
	if err != nil {
		return "refused: " + err.Error()
	}
	var rows []string
	for _, r := range file.Rows {
		a := cmp.Or(r.Auth, new(api.Auth))
		rows = append(rows, strings.ToLower(fmt.Sprint(r.IMSI, " ", *cmp.Or(r.MSISDN, new(subscriber.Number)), " ", string(a.K), " ", string(a.OPc))))
	}
	return strings.Join(rows, "\n")
}

var spellings = map[string]string{
	"plain":             "imsi,msisdn,ki,opc\n$I,$M,$K,$O\n",
	"order, synonyms":   "OP_c\tPhone Number\tKi (hex)\tIMSI No.\n$O\t$M\t$K\t$I",
	"titles":            "sep=;\nIMSI list\n\n;;;\nIMSI;MSISDN;K;OPc\n;;;\n$I;$M;$K;$O\n;;;\n",
	"marked as text":    "imsi,msisdn,ki,opc\n=\"$I\",'+$M,\"=\"\"$K\"\"\", \"$O\" \n",
	"grouped":           "imsi;msisdn;ki;opc\n001-01-0000000042;00999 (0) 011-000.042;0x$K;10:11:12:13:14:15:16:17:18:19:1A:1B:1C:1D:1E:1F\n",
	"as a number":       "imsi,msisdn,ki,opc\n$I,\"999,011,000,042.00\",$K,$O\n",
	"var_out":           "Customer: Test\nTransport_key: 000\nIMSI: $I\n*\nVar_Out: IMSI/PIN1/MSISDN/KI/OPC\n$I  0000\t$M $K $O\n",
	"commented header":  "# imsi msisdn ki opc\n# a remark\n$I $M $K $O\n",
	"old Macintosh":     "imsi,msisdn,ki,opc\r$I,$M,$K,$O\r",
	"code page":         "Lieferung M\xe4rz\nimsi,msisdn,ki,opc\n$I,999\xa0011\xa0000042,$K,$O\n",
	"note of two lines": "imsi,note,msisdn,ki,opc\n$I,\"a,\n\"\"b\"\"\",$M,$K,$O\n",
	"note below":        "imsi,msisdn,ki,opc,note\n$I,$M,$K,$O,\n,,,,checked\n",
	"padded":            "imsi, msisdn, ki, opc,\n$I, $M, $K, $O,\n",
	"joined":            "\uFEFFimsi,msisdn,ki,opc\n$I,$M,$K,$O\n\uFEFFimsi,msisdn,ki,opc\n$I,$M,$K,$O\n",
	"ruled":             "| imsi | msisdn | ki | opc |\n|--|--|--|--|\n| $I | $M | $K | $O |\n",
	"JSON Lines":        `{"imsi":"$I","msisdn":"+$M","auth":{"k":"$K","opc":"$O"}}`,
}

func TestSpellings(t *testing.T) {
	files := map[string]string{}
	for name, text := range spellings {
		files[name] = fill(text)
	}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			text, err := unicode.UTF16(order, mark).NewEncoder().String(files["plain"])
			must.Do(t, err)
			files[fmt.Sprint("UTF-16 ", order, mark)] = text
		}
	}
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := w.Write([]byte(files["plain"]))
	must.Do(t, cmp.Or(err, w.Close()))
	files["gzip"] = zipped.String()

	want := fill("$I $M $K $O")
	for name, text := range files {
		if got := read(text, simfile.Options{}); got != want {
			t.Errorf("%s: %s", name, got)
		}
	}
	for _, text := range []string{"$I|1234|$M|$K|$O", "Batch 7\nA B C D E\n$I 1234 $M $K $O"} {
		if got := read(fill(text), simfile.Options{Columns: []string{"imsi", "-", "msisdn", "ki", "opc"}}); got != want {
			t.Errorf("%q with named columns: %s", text, got)
		}
	}
}

var refusals = map[string]string{
	"":                                   "empty",
	"PK\x03\x04":                         "save the sheet as CSV",
	"$I,$K,$O":                           "--columns",
	"imsi\n$K":                           "line 2, column 1 (imsi): an IMSI has only digits",
	"imsi,msisdn\n#REF!,$M":              "line 2, column 1 (imsi)",
	"imsi,msisdn\n,$M":                   "line 2, column 1 (imsi): the IMSI is missing",
	"imsi;msisdn\n$I;9,99011E+11":        "line 2, column 2 (msisdn): a spreadsheet has rounded it",
	"imsi,msisdn\n$I,011000042":          "line 2, column 2 (msisdn): an MSISDN starts with its country code",
	"imsi,msisdn\n$I,$M\n$I,999":         "line 3, column 1 (imsi): line 2 has the IMSI",
	"imsi,ki,opc\n$I,$K0,$O":             "line 2, column 2 (ki): a key has 32",
	"imsi,ki,opc\n$I,$K,":                "line 2, column 3 (opc): the key has no OPc",
	"imsi,ki,opc\n$I,$K":                 "line 2, column 3 (opc): the row has 2 cells",
	"imsi,ki,opc\n$I,1,$K,$O":            "line 2, column 4: the row has 4 cells",
	"imsi,ki,opc\n$I,\"$K,$O":            "line 2, column 2 (ki): a quote is opened",
	"imsi,ki\n$I,$K":                     "line 1, column 2 (ki): there is no OPc",
	"imsi,ki,key,opc\n$I,$K,$K,$O":       "line 1, column 3 (key): column 2 means the same",
	"imsi,eKI,opc\n$I,$K,$O":             "line 1, column 2 (eKI): these keys are encrypted",
	"imsi,Ki (encrypted),opc\n$I,$K,$O":  "line 1, column 2 (Ki (encrypted)): these keys are encrypted",
	"$I,$K,$O\nimsi,ki,opc":              "line 1, column 1 (imsi): this row comes before the header",
	"imsi,a\n$I,\"\n\"\n1010000000043,b": "line 4, column 1 (imsi): no mobile country code",
	"Transport_key: 001\nvar_out: IMSI/KI/OPC\n$I $K $O": "line 1: the keys are encrypted",
	"imsi,ki,OP(c)\n$I,$K,$O":                            "line 1, column 3 (OP(c)): it may hold OP or OPc",
	"imsi,ki,op_type,op/opc\n$I,$K,0,$O":                 "line 2, column 3 (op_type): expected op or opc",
	"imsi,ki,op_type,op/opc\n$I,$K,,$O":                  "line 2, column 3 (op_type): it must say op or opc",
	"imsi,secret,other\n$I,$K,$O":                        "line 2, column 2 (secret): this column is not read, but looks like a key, and there is no Ki",
	"imsi,,\n$I,$K,$O":                                   "line 2, column 2: this column is not read, but looks like a key",
	"imsi,ki,opc,kind\n$I,$K,$O,COMP128-1":               "line 2, column 4 (kind): this column is not read, but names an algorithm",
	"imsi,ki,opc,algo\n$I,$K,$O,":                        "line 2, column 4 (algo): the key has no algorithm",
	"// SIMs\n[{\"imsi\":\"$I\"}]":                       "this is JSON after a comment",
	"imsi,ki,algo\n$I,$K,comp128":                        "line 2, column 3 (algo): expected milenage",
	"imsi,ki,opc\n$I,$K,$O$O":                            "line 2, column 3 (opc): the OPc or OP of milenage has 32",
	"imsi,ki,opc,Ki (2G)\n$I,$K,$O,$K":                   "line 2, column 4 (Ki (2G)): the 2G key has no algorithm",
	"imsi,ki,opc,algorithm_2g\n$I,$K,$O,comp128v1":       "line 2, column 4 (algorithm_2g): the 2G algorithm has no key",
	`{"imsi":"$I","aka":{"secret":"$K"}}`:                "line 1, aka.secret: this column is not read",
	`{"imsi":1010000000042}`:                             "line 1, imsi: no mobile country code",
	"[\n{\"imsi\":\"$I\"},\n{\"name\":\"x\"}]":           "line 3: expected a JSON object with an imsi",
	"{\"imsi\":\"$I\"}\n{\"imsi\":$K}":                   "line 2: the JSON is malformed",
	`[{"imsi":"$I"}`:                                     "the JSON is",
	`{"imsi":"$I"}]`:                                     "the JSON is malformed",
	"imsi" + strings.Repeat("\nx", 25):                   "\nand 5 more",
}

func TestRefusals(t *testing.T) {
	for text, want := range refusals {
		got := read(fill(text), simfile.Options{})
		if !strings.HasPrefix(got, "refused") || !strings.Contains(got, want) || strings.Contains(got, ki[:12]) || strings.Contains(got, opc[:12]) {
			t.Errorf("%q: %s; want %s", text, got, want)
		}
	}
}

func TestSamples(t *testing.T) {
	sample := func(name string) string {
		text, err := os.ReadFile(testenv.Shared(t, "sim-files/"+name))
		must.Do(t, err)
		return read(string(text), simfile.Options{})
	}
	clean := sample("clean.csv")
	if len(strings.Fields(clean)) != 3*4 || !strings.HasPrefix(clean, "001010000000001 999011000001 ") {
		t.Fatal(clean)
	}
	for _, name := range []string{"vendor-columns.csv", "spreadsheet.csv", "var-out.txt"} {
		if got := sample(name); got != clean {
			t.Errorf("%s: %s", name, got)
		}
	}
	for name, want := range map[string]string{
		"refuse-rounded.csv":       "line 2, column 1 (imsi): a spreadsheet has rounded it",
		"refuse-lost-zeros.csv":    "line 2, column 1 (imsi): no mobile country code starts with 1",
		"refuse-shared-number.csv": "line 4, column 2 (msisdn): line 2 claims the MSISDN",
	} {
		if got := sample(name); !strings.Contains(got, want) {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range spellings {
		f.Add(fill(text), "")
	}
	for text := range refusals {
		f.Add(fill(text), "imsi,ki,opc")
	}
	for _, c := range shapes {
		f.Add(fill(c.text), "")
	}
	f.Fuzz(func(t *testing.T, text, columns string) {
		var options simfile.Options
		if columns != "" {
			options.Columns = strings.Split(columns, ",")
		}
		file, err := simfile.Read(strings.NewReader(text), options)
		if err != nil {
			return
		}
		seen := map[subscriber.IMSI]bool{}
		for _, row := range file.Rows {
			if _, err := subscriber.ParseIMSI(string(row.IMSI)); err != nil || seen[row.IMSI] {
				t.Fatalf("line %d gives the IMSI %q", row.Line, row.IMSI)
			}
			seen[row.IMSI] = true
			if a := row.Auth; a != nil && a.K != "" {
				k, badK := hex.DecodeString(string(a.K))
				op, badOP := hex.DecodeString(string(a.OPc + a.OP))
				must.Do(t, cmp.Or(badK, badOP, subscriber.SIMKey{Algorithm: cmp.Or(a.Algorithm, subscriber.Milenage), K: k, OPc: op}.Check()))
			}
		}
	})
}
