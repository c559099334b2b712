package packed

import (
	"encoding/binary"
	"iter"
	"runtime"
	"slices"
)

// A Table maps keys to packed records.
//
// Ten million records as objects of their own would cost the garbage collector
// ten million pointers a cycle, and as much memory in map entries as in data.
// IMSIs are issued in runs, so neighbours share a page: one map entry and one
// allocation for sixteen. A scattered IMSI merely has a page to itself.
type Table struct {
	pages map[Key]*page // by key/pageSize
	order []Key         // of the pages, as they were added; none is ever removed
	// frozen is set while a snapshot is being copied.
	frozen *frozenTable
}

// A frozenTable shows a table as it was, while the table moves on. It costs the
// old form of the records that change before the copy has reached them.
type frozenTable struct {
	next, end int // the part of order that is yet to be copied
	old       map[Key][]byte
}

const (
	pageSize = 16
	// pageSlack lets records grow a little without a new allocation.
	pageSlack = 16
)

type page struct {
	ends     [pageSize]uint32 // where each record ends in data
	data     []byte
	position int // in order
}

func (p *page) span(k Key) (start, end int) {
	i := k % pageSize
	if i > 0 {
		start = int(p.ends[i-1])
	}
	return start, int(p.ends[i])
}

// NewTable returns an empty table.
func NewTable() Table { return Table{pages: map[Key]*page{}} }

// Get returns a record, which is valid until the next Put, or nothing.
func (t *Table) Get(k Key) []byte {
	p := t.pages[k/pageSize]
	if p == nil {
		return nil
	}
	start, end := p.span(k)
	return p.data[start:end]
}

// Prefetch has the processor load some records into its cache. In a large table
// each record is three misses away, which take far longer than folding an event
// does. Made step by step for many records, they overlap.
func (t *Table) Prefetch(keys []Key) {
	pages := make([]*page, len(keys))
	for i, k := range keys {
		pages[i] = t.pages[k/pageSize]
	}
	var sum byte
	for i, p := range pages {
		if p == nil {
			continue
		}
		if start, end := p.span(keys[i]); start < end {
			sum += p.data[start] + p.data[(start+end)/2] + p.data[end-1]
		}
	}
	runtime.KeepAlive(sum)
}

// page returns the page of k, which it adds if need be.
func (t *Table) page(k Key) *page {
	p := t.pages[k/pageSize]
	if p == nil {
		p = &page{position: len(t.order)}
		t.pages[k/pageSize], t.order = p, append(t.order, k/pageSize)
	}
	return p
}

// Put stores a copy of a record.
func (t *Table) Put(k Key, record []byte) {
	p := t.page(k)
	start, end := p.span(k)
	if f := t.frozen; f != nil && f.next <= p.position && p.position < f.end {
		if _, saved := f.old[k]; !saved {
			f.old[k] = slices.Clone(p.data[start:end])
		}
	}
	growth := len(record) - (end - start)
	if need := len(p.data) + growth; need > cap(p.data) {
		// Not append's doubling, which would leave a quarter of the heap unused.
		p.data = append(slices.Grow([]byte(nil), need+pageSlack), p.data...)
	}
	p.data = slices.Replace(p.data, start, end, record...)
	for i := k % pageSize; i < pageSize; i++ {
		p.ends[i] += uint32(growth)
	}
}

// Freeze makes [Table.AppendFrozen] show the table as it is now, until [Table.Thaw].
func (t *Table) Freeze() { t.frozen = &frozenTable{end: len(t.order), old: map[Key][]byte{}} }

// Thaw frees the old records that were kept since [Table.Freeze].
func (t *Table) Thaw() { t.frozen = nil }

// Frozen reports whether the table is between Freeze and Thaw.
func (t *Table) Frozen() bool { return t.frozen != nil }

// AppendFrozen appends the next pages as they were at Freeze, until b has size
// bytes. Each is its number and its sixteen records, which have their lengths.
func (t *Table) AppendFrozen(b []byte, size int) []byte {
	for f := t.frozen; f.next < f.end && len(b) < size; f.next++ {
		number := t.order[f.next]
		p := t.pages[number]
		b = binary.AppendUvarint(b, uint64(number))
		for k := number * pageSize; k < (number+1)*pageSize; k++ {
			record, changed := f.old[k]
			if changed {
				delete(f.old, k)
			} else {
				start, end := p.span(k)
				record = p.data[start:end]
			}
			b = AppendSized(b, record)
		}
	}
	return b
}

// LoadPage takes one page in the form of [Table.AppendFrozen] from b, and calls
// loaded with each of its records.
func (t *Table) LoadPage(b *[]byte, loaded func(Key, []byte)) {
	number, n := binary.Uvarint(*b)
	*b = (*b)[n:]
	first := Key(number) * pageSize
	p := t.page(first)
	var records [pageSize][]byte
	var end uint32
	for i := range records {
		records[i] = CutSized(b)
		end += uint32(len(records[i]))
		p.ends[i] = end
	}
	p.data = slices.Concat(records[:]...)
	for i, record := range records {
		if len(record) > 0 {
			loaded(first+Key(i), record)
		}
	}
}

// Keys yields the key of every record.
func (t *Table) Keys() iter.Seq[Key] {
	return func(yield func(Key) bool) {
		for _, number := range t.order {
			for k := number * pageSize; k < (number+1)*pageSize; k++ {
				if len(t.Get(k)) > 0 && !yield(k) {
					return
				}
			}
		}
	}
}

// AppendSized appends an item after its length.
func AppendSized[T string | []byte](b []byte, item T) []byte {
	return append(binary.AppendUvarint(b, uint64(len(item))), item...)
}

// CutSized takes from b what [AppendSized] appended. It panics if b is malformed.
func CutSized(b *[]byte) (item []byte) {
	size, n := binary.Uvarint(*b)
	if n <= 0 {
		panic("a length is missing") // as slicing does when one is wrong
	}
	item, *b = (*b)[n:][:size], (*b)[n:][size:]
	return item
}
