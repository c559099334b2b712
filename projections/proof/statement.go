package proof

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"golang.org/x/mod/sumdb/tlog"
)

// statement returns the text that is signed. In format 2 it has a digest of every other
// value of the extract, so that no field can be left unsigned by oversight.
func (x *Extract) statement() (string, error) {
	if x.Format == plainFormat {
		return x.plainStatement(), nil
	}
	unsigned := *x
	unsigned.Signature = ""
	text, err := json.Marshal(unsigned)
	if err != nil {
		return "", err
	}
	value, err := parseJSON(text)
	if err != nil {
		return "", err
	}
	digest := sha256.New()
	writeCanonical(digest, value)
	return fmt.Sprintf("roamlog extract %d\n%s\n%s", x.Format, tlog.Hash(digest.Sum(nil)), x.Checkpoint.text()), nil
}

// plainStatement has a fixed number of lines, so no field can pass for another.
func (x *Extract) plainStatement() string {
	end := func(t time.Time) string {
		if t.IsZero() {
			return "open"
		}
		return t.Format(time.RFC3339Nano)
	}
	return fmt.Sprintf("roamlog extract %d\nimsi %s\ncase %s\nfrom %s\nto %s\nversions %s\nexpired %d\n%s",
		x.Format, x.IMSI, x.Case, end(x.From), end(x.To), x.Versions, x.Expired, x.Checkpoint.text())
}

// writeCanonical writes a result of parseJSON in a form that no other value has. It is
// not JSON, whose escapes differ between encoders and between their releases.
func writeCanonical(w io.Writer, value any) {
	switch v := value.(type) {
	case map[string]any:
		fmt.Fprintf(w, "{%d:", len(v))
		for _, key := range slices.Sorted(maps.Keys(v)) {
			writeCanonical(w, key)
			writeCanonical(w, v[key])
		}
	case []any:
		fmt.Fprintf(w, "[%d:", len(v))
		for _, item := range v {
			writeCanonical(w, item)
		}
	case string:
		fmt.Fprintf(w, `"%d:%s`, len(v), v)
	case nil:
		fmt.Fprint(w, "null;")
	default: // a number as it is written, true or false
		fmt.Fprintf(w, "%v;", v)
	}
}
