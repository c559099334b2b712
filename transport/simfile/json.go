package simfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/transport/api"
)

var (
	startOfJSON   = regexp.MustCompile(`^\s*(\{|\[\s*[{\]])`)
	commentedJSON = regexp.MustCompile(`^(\s*[#/\x60].*\n)+[\s\[]*\{\s*"`)
)

// maxLayouts bounds the layouts that are remembered for the objects of one file.
const maxLayouts = 1000

// A jsonReader treats each object as a row of a table whose headings are the paths
// of its values, such as security.k. So other cores' exports are read by the same
// rules as any table.
type jsonReader struct {
	*File
	text         string
	offset, line int // of the last object
	layouts      map[string]layout
}

// readJSON reads objects that follow each other, are in an array, or are wrapped in
// one object as the answer of an API is.
func (f *File) readJSON(text string) error {
	if f.options.Columns != nil {
		return errors.New("--columns: the file is JSON")
	}
	r := jsonReader{File: f, text: text, line: 1, layouts: map[string]layout{}}
	err := r.readValues(json.NewDecoder(strings.NewReader(text)), 0)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		// The library's message would quote a character, which may be of a key.
		f.refuse(r.lineAt(r.offset), wholeLine, fmt.Errorf("the JSON is malformed, here or a little further on (byte %d)", syntax.Offset))
		return nil
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		f.refuse(r.line, wholeLine, errors.New("the JSON is cut short"))
		return nil
	}
	return err
}

// lineAt moves on to the next value at or after an offset.
func (r *jsonReader) lineAt(offset int) int {
	offset = max(r.offset, len(r.text)-len(strings.TrimLeft(r.text[offset:], " \t\n,:")))
	r.line, r.offset = r.line+strings.Count(r.text[r.offset:offset], "\n"), offset
	return r.line
}

// readValues reads all that is left in a decoder, which began at an offset of the text.
func (r *jsonReader) readValues(in *json.Decoder, base int) error {
	for in.More() {
		if err := r.readValue(in, base); err != nil {
			return err
		}
	}
	if _, err := in.Token(); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (r *jsonReader) readValue(in *json.Decoder, base int) error {
	line := r.lineAt(base + int(in.InputOffset()))
	start := r.offset
	if strings.HasPrefix(r.text[start:], "[") {
		_, err := in.Token()
		for err == nil && in.More() {
			err = r.readValue(in, base)
		}
		if err == nil {
			_, err = in.Token()
		}
		return err
	}
	var object json.RawMessage
	if err := in.Decode(&object); err != nil || r.readChange(line, object) {
		return err
	}
	var members map[string]any
	values := json.NewDecoder(bytes.NewReader(object))
	if values.UseNumber(); values.Decode(&members) != nil || members == nil {
		r.refuse(line, wholeLine, errors.New("expected a JSON object for each subscriber"))
		return nil //nolint:nilerr // the fault is noted
	}
	if isWrapper(members) {
		return r.readWrapper(object, start, members)
	}
	r.readObject(line, members)
	return nil
}

// readChange reports whether an object is an [api.Change], as an export has, and adds it.
func (r *jsonReader) readChange(line int, object []byte) bool {
	row, in := Row{Line: line}, json.NewDecoder(bytes.NewReader(object))
	if in.DisallowUnknownFields(); in.Decode(&row.Change) != nil || row.IMSI == "" {
		return false
	}
	imsi, number, iccid, a := string(row.IMSI), "", "", api.Auth{}
	if row.Own != nil { // no spreadsheet has touched an export
		imsi = "imsi-" + strings.TrimPrefix(imsi, "imsi-")
	}
	if row.MSISDN != nil {
		number = string(*row.MSISDN)
	}
	if row.ICCID != nil && *row.ICCID != "" {
		iccid, row.ICCID = string(*row.ICCID), nil
	}
	if row.Auth != nil {
		a = *row.Auth
	}
	r.use([]string{"imsi", "msisdn", "iccid", "auth.k", "auth.opc", "auth.op", "auth.algorithm", "ki_2g", "algorithm_2g", "auth.amf", "auth.sqn"}, line)
	r.readCells(row, []string{
		imsi, number, iccid, string(a.K), string(a.OPc), string(a.OP), string(a.Algorithm), string(a.Ki2G), string(a.Algorithm2G), a.AMF, strconv.FormatUint(a.SQN, 10),
	})
	return true
}

// imsiOf returns the name of the member that has an object's IMSI, or "".
func imsiOf(members map[string]any) string {
	if _, ok := members["imsi"]; ok {
		return "imsi"
	}
	if id, _ := members["id"].(string); strings.HasPrefix(strings.ToLower(id), "imsi") { // as in Magma
		return "id"
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if columnOf(name) == imsiColumn {
			return name
		}
	}
	return ""
}

// holdsSubscribers reports whether a value is a subscriber, or has some at any depth.
func holdsSubscribers(value any) bool {
	if list, ok := value.([]any); ok {
		return slices.ContainsFunc(list, holdsSubscribers)
	}
	members, ok := value.(map[string]any)
	return ok && (imsiOf(members) != "" || slices.ContainsFunc(slices.Collect(maps.Values(members)), holdsSubscribers))
}

func isWrapper(members map[string]any) bool {
	return imsiOf(members) == "" && holdsSubscribers(members)
}

// readWrapper reads an object again, member by member, so that each subscriber in it
// has its line. Beside subscribers it may have a count or a cursor, but no other object.
func (r *jsonReader) readWrapper(object []byte, start int, members map[string]any) error {
	in := json.NewDecoder(bytes.NewReader(object))
	_, err := in.Token()
	for err == nil && in.More() {
		token, _ := in.Token() // the object has been parsed before
		name, _ := token.(string)
		if _, isObject := members[name].(map[string]any); isObject || holdsSubscribers(members[name]) {
			err = r.readValue(in, start)
		} else {
			err = in.Decode(new(json.RawMessage))
		}
	}
	return err
}

// readObject reads a subscriber in another program's shape.
func (r *jsonReader) readObject(line int, members map[string]any) {
	name := imsiOf(members)
	if name == "" || members["own_fields"] != nil || members["patch"] != nil {
		r.layout = layout{}
		r.refuse(line, wholeLine, errors.New("expected a JSON object with an imsi; one with own_fields or patch must be a change as the bulk route takes it"))
		return
	}
	headings, cells := []string{"imsi"}, []string{""}
	flatten("", members[name], func(_, cell string) { cells[0] = cell })
	delete(members, name)
	flatten("", members, func(path, cell string) { headings, cells = append(headings, path), append(cells, cell) })
	if r.use(headings, line) {
		r.readCells(Row{Line: line}, cells)
	}
}

// use makes the headings the file's layout, and reports whether they are free of faults.
func (r *jsonReader) use(headings []string, line int) bool {
	key, before := strings.Join(headings, "\n"), r.faults.Count
	l, known := r.layouts[key]
	if r.layout = l; known {
		return true
	}
	r.layout = layout{headings: headings, columns: columnsOf(headings), line: line, ofJSON: true}
	if r.checkColumns(); r.faults.Count == before && len(r.layouts) < maxLayouts {
		r.layouts[key] = r.layout
	}
	return r.faults.Count == before
}

// flatten visits each value that is not null, with its path. It unwraps the numbers
// of MongoDB's extended JSON, and leaves whole a list of MSISDNs, and what [lteReaders]
// read.
func flatten(path string, value any, visit func(path, cell string)) {
	whole := func() {
		text, _ := json.Marshal(value) // it has been parsed
		visit(path, string(text))
	}
	switch v := value.(type) {
	case nil:
	case map[string]any:
		if path == "ambr" {
			whole()
			return
		}
		for _, name := range slices.Sorted(maps.Keys(v)) {
			if strings.HasPrefix(name, "$") {
				flatten(path, v[name], visit)
			} else {
				flatten(strings.TrimPrefix(path+"."+name, "."), v[name], visit)
			}
		}
	case []any:
		if path == string(msisdnColumn) || path == "slice" {
			whole()
			return
		}
		for _, item := range v {
			flatten(path+"[].item", item, visit)
		}
	default:
		visit(path, strings.TrimSpace(fmt.Sprint(v)))
	}
}
