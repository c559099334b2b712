package export

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"io"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
)

// interrupted is the last line of a text that is not whole. Its open quote is an
// error in CSV and JSON alike.
const interrupted = "\"the export was interrupted\n"

// A row group is held in memory until it has this many rows, or bytes of data.
const (
	groupRows  = 1 << 17
	groupBytes = 32 << 20
)

type parquetEncoder struct {
	out         *parquet.GenericWriter[*row]
	rows, bytes int // of the open row group
}

// newParquet compresses with Snappy, the one codec that every reader has.
func newParquet(w io.Writer) *parquetEncoder {
	return &parquetEncoder{out: parquet.NewGenericWriter[*row](w, parquet.Compression(&parquet.Snappy), parquet.SkipPageBounds("data"))}
}

func (p *parquetEncoder) write(r *row) error {
	if _, err := p.out.Write([]*row{r}); err != nil {
		return err
	}
	if p.rows, p.bytes = p.rows+1, p.bytes+len(r.Data); p.rows < groupRows && p.bytes < groupBytes {
		return nil
	}
	p.rows, p.bytes = 0, 0
	return p.out.Flush()
}

func (p *parquetEncoder) finish() error { return p.out.Close() }

// abort has nothing to do: a file without its footer is not Parquet.
func (*parquetEncoder) abort() {}

// text is what the formats made of lines share. out keeps its first error.
type text struct{ out *bufio.Writer }

func (t text) finish() error { return t.out.Flush() }

func (t text) abort() {
	_, _ = t.out.WriteString(interrupted) // the export has failed already
	_ = t.out.Flush()
}

type jsonEncoder struct{ text }

func newJSONLines(w io.Writer) jsonEncoder { return jsonEncoder{text{bufio.NewWriter(w)}} }

func (j jsonEncoder) write(r *row) error { return json.NewEncoder(j.out).Encode(r) }

type csvEncoder struct {
	text
	rows  *csv.Writer // shares text's buffer
	cells []string
}

func newCSV(w io.Writer) *csvEncoder {
	out := bufio.NewWriter(w)
	c := &csvEncoder{text: text{out}, rows: csv.NewWriter(out)}
	for f := range reflect.TypeFor[row]().Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		c.cells = append(c.cells, name)
	}
	_ = c.rows.Write(c.cells) // out keeps the error
	return c
}

func (c *csvEncoder) write(r *row) error {
	v := reflect.ValueOf(r).Elem()
	for i := range c.cells {
		c.cells[i] = ""
		if f := v.Field(i); !f.IsZero() {
			c.cells[i] = cell(f)
		}
	}
	return c.rows.Write(c.cells)
}

func cell(v reflect.Value) string {
	switch v.Kind() {
	case reflect.Uint64:
		return strconv.FormatUint(v.Uint(), 10)
	case reflect.Struct:
		t, _ := reflect.TypeAssert[time.Time](v)
		return t.Format("2006-01-02T15:04:05.000000Z")
	case reflect.Slice:
		return string(v.Bytes()) // a JSON object
	}
	return Inert(v.String())
}

// Inert marks as text what a spreadsheet would take for a formula.
func Inert(cell string) string {
	if start := strings.TrimSpace(cell); start != "" && strings.ContainsAny(start[:1], "=+-@") {
		return "'" + cell
	}
	return cell
}
