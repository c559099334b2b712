package simfile

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A column is the meaning of a file's column, by its name in [Options.Columns].
type column string

const (
	imsiColumn        column = "imsi"
	msisdnColumn      column = "msisdn"
	iccidColumn       column = "iccid"
	kColumn           column = "k"
	opcColumn         column = "opc"
	opColumn          column = "op"
	opOrOPcColumn     column = "op_or_opc" // which needs opTypeColumn
	opTypeColumn      column = "op_type"
	algorithmColumn   column = "algorithm"
	ki2GColumn        column = "ki_2g"
	algorithm2GColumn column = "algorithm_2g"
	amfColumn         column = "amf"
	sqnColumn         column = "sqn"
	serviceColumn     column = "service" // whether the other core serves the subscriber
	profileColumn     column = "profile"
	ownColumn         column = "own_fields"
	lteColumn         column = "lte" // any of [lteReaders], so there may be several

	encryptedColumn column = "encrypted"
	droppedColumn   column = "dropped" // known, and of no use to an HLR
	unknownColumn   column = ""
)

func (c column) holdsKey() bool {
	return c == kColumn || c == opcColumn || c == opColumn || c == opOrOPcColumn || c == ki2GColumn
}

// keyOwner is what a heading may say before the name of a key or a setting.
const keyOwner = `^(lte|security)?(auth|authentication|subscriber|u?sim|aka|milenage|umts|3g)?`

// synonyms match headings in lower case, without punctuation.
var synonyms = []struct {
	column  column
	pattern *regexp.Regexp
}{
	{imsiColumn, regexp.MustCompile(`^((u?sim|subscriber)?imsi(1|no|nr|number)?|supi)$`)},
	{msisdnColumn, regexp.MustCompile(`^(msisdn(0|1|no|nr|number)?|(phone|telephone|mobile|tel)(no|number)?|e164|mdn|gpsi)$`)},
	{iccidColumn, regexp.MustCompile(`^(u?sim)?iccid(no|nr|number)?$`)},
	{kColumn, regexp.MustCompile(keyOwner + `(k|ki|key|kikey|keyki)(3g|hex|value)?$`)},
	{opcColumn, regexp.MustCompile(keyOwner + `t?opc(key|hex|value)?$`)},
	{opColumn, regexp.MustCompile(keyOwner + `op(key|hex|value)?$`)},
	{opOrOPcColumn, regexp.MustCompile(`^(op(or)?opc|opc(or)?op)(key|hex|value)?$`)},
	{opTypeColumn, regexp.MustCompile(`^(op|opc|opopc)type$`)},
	{algorithmColumn, regexp.MustCompile(keyOwner + `(auth|(algorithm|algo?)(id|name|type)?)(3g)?$`)},
	{ki2GColumn, regexp.MustCompile(`^((2g|gsm)(auth)?(k|ki|key)|(k|ki|key)(2g|gsm))$`)},
	{algorithm2GColumn, regexp.MustCompile(`^((2g|gsm)(auth)?(algorithm|algo?)|(algorithm|algo?)(id)?(2g|gsm))$`)},
	{amfColumn, regexp.MustCompile(keyOwner + `amf$`)},
	{sqnColumn, regexp.MustCompile(keyOwner + `(sqn|sequencenumber)$`)},
	{serviceColumn, regexp.MustCompile(`^(service(state)?|ltestate|subscriberstatus)$`)},
	{profileColumn, regexp.MustCompile(`^(shared)?profile(name)?$`)},
	{ownColumn, regexp.MustCompile(`^ownfields$`)},
	{droppedColumn, regexp.MustCompile(`^(eid|acc|scp\d.*|(pin|puk|adm|chv|kic|kid|kik|ota)[a-z]{0,3}\d*)$`)},
}

var (
	encryptedKey = regexp.MustCompile(`^(u?sim)?((e|enc|encr|encrypted|ciphered|wrapped)(k|ki|key|opc|op)|(k|ki|key|opc|op)(enc|encr|encrypted|ciphered|wrapped|k4|3?des|aes).*)$`)
	bracketed    = regexp.MustCompile(`\(.*\)|\[.*\]`)
	// encryptedRemark matches what a heading says in "Ki (hex, AES encrypted)".
	encryptedRemark = regexp.MustCompile(`(?i)[(\[].*\b(enc|encr|encrypted|(en)?ciphered|wrapped)\b`)
	plainRemark     = regexp.MustCompile(`(?i)\b(not|non|un)[ -]+(enc|ciph|wrap)`)
	// eitherOP matches "OP(c)", which stands for both.
	eitherOP = regexp.MustCompile(`(?i)op\s*[(\[]c[)\]]`)
)

// columnOf tries a heading whole before it leaves out what is in brackets, which
// is a mere remark in "Ki (hex)" and not in "Ki (2G)".
func columnOf(heading string) column {
	squeeze := func(text string) string {
		return strings.Map(func(c rune) rune {
			if !unicode.IsLetter(c) && !unicode.IsDigit(c) {
				return -1
			}
			return unicode.ToLower(c)
		}, norm.NFKC.String(text))
	}
	switch {
	case lteReaderOf(heading) != nil:
		return lteColumn
	case encryptedKey.MatchString(squeeze(heading)):
		return encryptedColumn
	case eitherOP.MatchString(heading):
		return opOrOPcColumn
	}
	for _, name := range []string{squeeze(heading), squeeze(bracketed.ReplaceAllString(heading, ""))} {
		for _, s := range synonyms {
			if !s.pattern.MatchString(name) {
				continue
			}
			if s.column.holdsKey() && encryptedRemark.MatchString(heading) && !plainRemark.MatchString(heading) {
				return encryptedColumn
			}
			return s.column
		}
	}
	return unknownColumn
}

func columnsOf(headings []string) []column {
	columns := make([]column, len(headings))
	for i, heading := range headings {
		columns[i] = columnOf(heading)
	}
	return columns
}
