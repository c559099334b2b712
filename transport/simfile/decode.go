package simfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/roamlog/roamlog/internal/textfile"
	"github.com/roamlog/roamlog/transport/simfile/internal/hlrdb"
)

// maxBytes bounds a file, after decompression. A larger one is refused.
const maxBytes = 1 << 30

// load returns a file's bytes, decompressed.
func load(r io.Reader) ([]byte, error) {
	if err := textfile.CheckSize(r, maxBytes); err != nil {
		return nil, explainSize(err)
	}
	in := bufio.NewReader(r)
	if start, _ := in.Peek(2); string(start) == "\x1f\x8b" { // a failure shows again below
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, fmt.Errorf("gzip: %w", err)
		}
		in = bufio.NewReader(unzipped)
	}
	raw, err := textfile.ReadAll(in, maxBytes)
	return raw, explainSize(err)
}

func explainSize(err error) error {
	if _, tooLarge := errors.AsType[*textfile.TooLargeError](err); tooLarge {
		return errors.New("the file is larger than 1 GiB: split it")
	}
	return err
}

var sqlStatement = regexp.MustCompile(`(?im)^(PRAGMA \w+|BEGIN TRANSACTION;|CREATE TABLE |INSERT INTO )`)

// decode returns a file's text in UTF-8, with lines that end in LF. Of a file that is
// no table and no JSON, it says what it is.
func decode(raw []byte) (string, error) {
	const sniffed = 16 << 10
	switch {
	case bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")):
		return "", errors.New("this is an old workbook (.xls), or one with a password: save it as .xlsx without a password, or as CSV")
	case bytes.HasPrefix(raw, []byte(hlrdb.Magic)):
		return "", errors.New("this is an SQLite database, which is read only from a file of its own, uncompressed")
	}
	text := strings.TrimRight(string(textfile.DecodeLegacy(raw)), "\x00\x1a")
	switch {
	case strings.Contains(text, "\x00"):
		return "", errors.New("this is not a text file; if it is encrypted, decrypt it first, and if it is BSON, use mongoexport")
	case sqlStatement.MatchString(text[:min(len(text), sniffed)]):
		return "", errors.New("this is an SQL dump. If it is osmo-hlr's, run sqlite3 hlr.db < FILE, and import hlr.db; otherwise export the table as CSV")
	case !strings.Contains(text, "\n"):
		return strings.ReplaceAll(text, "\r", "\n"), nil
	}
	return strings.ReplaceAll(text, "\r", ""), nil
}
