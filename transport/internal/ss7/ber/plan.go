package ber

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
)

type kind uint8

const (
	kindBoolean kind = iota
	kindNull
	kindInteger
	kindOctet
	kindBytes
	kindString
	kindLeaf
	kindOID
	kindBits
	kindBitString
	kindRaw
	kindChoice
	kindPointer
	// The kinds from here on are written in constructed form.
	kindSequence
	kindList
	kindExplicit
)

// A node is the plan for one Go type under one set of options.
type node struct {
	kind   kind
	typ    reflect.Type
	tag    Tag // zero for a CHOICE and an untagged Raw
	limits constraint
	elem   *node // of a pointer, a list or an explicit tag

	// Of a SEQUENCE or CHOICE. A set of fields has bit i for fields[i].
	fields    []field
	mandatory uint64
	byTag     *fieldIndex
}

type field struct {
	*node
	name              string
	index             []int // leads through embedded structs to the field
	since             int
	optional, lenient bool
}

// A fieldIndex finds the fields that can hold an element with a given tag, so
// that absent fields cost nothing in reading.
type fieldIndex struct {
	low  [4][64]uint64 // by class and number
	high map[Tag]uint64
	open uint64 // the fields that take any tag
}

// plans remembers the result of compile, which depends on the type alone.
var plans sync.Map

func planOf(t reflect.Type) (*node, error) {
	if n, ok := plans.Load(t); ok {
		return n.(*node), nil
	}
	n, _, err := compile(t, "", 0)
	if err != nil {
		return nil, within(t.Name(), err)
	}
	plans.Store(t, n)
	return n, nil
}

func compile(t reflect.Type, fieldTag string, depth int) (*node, options, error) {
	if depth > MaxDepth {
		return nil, options{}, errors.New("type is recursive or nested too deep")
	}
	if t.Kind() == reflect.Pointer {
		elem, o, err := compile(t.Elem(), fieldTag, depth+1)
		return &node{kind: kindPointer, typ: t, elem: elem}, o, err
	}
	o, err := optionsOf(t, fieldTag)
	if err != nil {
		return nil, o, err
	}
	n := &node{typ: t, limits: o.limits}
	if n.kind, n.tag, err = classify(t, o); err != nil {
		return nil, o, err
	}
	switch n.kind {
	case kindList:
		n.elem, _, err = compile(t.Elem(), "", depth+1)
	case kindSequence, kindChoice:
		n.byTag = &fieldIndex{high: map[Tag]uint64{}}
		err = n.addFields(t, nil, depth+1)
	}
	for _, tagging := range o.tags {
		if tagging.explicit || n.kind == kindChoice { // X.680, 31.2.7
			n = &node{kind: kindExplicit, typ: t, elem: n}
		}
		n.tag = tagging.tag
	}
	return n, o, err
}

// classify returns the ASN.1 type that a Go type stands for, and its own tag.
func classify(t reflect.Type, o options) (kind, Tag, error) {
	k := t.Kind()
	integer := k >= reflect.Int && k <= reflect.Int64 || k >= reflect.Uint8 && k <= reflect.Uint32
	switch {
	case reflect.PointerTo(t).Implements(reflect.TypeFor[Leaf]()):
		return kindLeaf, TagOctetString, nil
	case t == reflect.TypeFor[Raw]():
		return kindRaw, 0, nil
	case t == reflect.TypeFor[OID]():
		return kindOID, TagOID, nil
	case t == reflect.TypeFor[BitString]():
		return kindBitString, TagBitString, nil
	case k == reflect.Struct && t.NumField() == 1 && t.Field(0).Type == reflect.TypeFor[bitSet]():
		return kindBits, TagBitString, nil
	case k == reflect.Struct && o.choice:
		return kindChoice, 0, nil
	case k == reflect.Struct:
		return kindSequence, TagSequence, nil
	case k == reflect.Bool && o.null:
		return kindNull, TagNull, nil
	case k == reflect.Bool:
		return kindBoolean, TagBoolean, nil
	case k == reflect.Uint8 && o.octet:
		return kindOctet, TagOctetString, nil
	case integer && o.enum:
		return kindInteger, TagEnumerated, nil
	case integer:
		return kindInteger, TagInteger, nil
	case k == reflect.String:
		return kindString, TagOctetString, nil
	case k == reflect.Slice && t.Elem() == reflect.TypeFor[byte]():
		return kindBytes, TagOctetString, nil
	case k == reflect.Slice:
		return kindList, TagSequence, nil
	}
	return 0, 0, fmt.Errorf("%v has no ASN.1 form", t)
}

// addFields adds the fields of struct t, which is at the index base within n's type.
func (n *node) addFields(t reflect.Type, base []int, depth int) error {
	for f := range t.Fields() {
		var err error
		switch {
		case f.Name == "_":
		case f.Anonymous && f.Type.Kind() == reflect.Struct && f.Tag.Get("ber") == "":
			err = n.addFields(f.Type, slices.Concat(base, f.Index), depth)
		default:
			err = n.addField(f, slices.Concat(base, f.Index), depth)
		}
		if err != nil {
			return within(f.Name, err)
		}
	}
	return nil
}

func (n *node) addField(f reflect.StructField, index []int, depth int) error {
	if len(n.fields) == 64 {
		return errors.New("more than 64 fields")
	}
	if !f.IsExported() {
		return errors.New("the field is not exported")
	}
	child, o, err := compile(f.Type, f.Tag.Get("ber"), depth)
	if err != nil {
		return err
	}
	bit := uint64(1) << len(n.fields)
	if !o.optional && !o.omissible {
		n.mandatory |= bit
	}
	n.byTag.add(child, bit)
	n.fields = append(n.fields, field{
		node: child, name: f.Name, index: index,
		since: o.since, optional: o.optional, lenient: o.lenient && o.optional,
	})
	return nil
}

func (x *fieldIndex) add(n *node, bit uint64) {
	switch {
	case n.kind == kindPointer:
		x.add(n.elem, bit)
	case n.kind == kindChoice:
		for _, alternative := range n.fields {
			x.add(alternative.node, bit)
		}
	case n.tag == 0:
		x.open |= bit
	case n.tag.number() < 64:
		x.low[n.tag.class()][n.tag.number()] |= bit
	default:
		x.high[n.tag] |= bit
	}
}

func (x *fieldIndex) find(tag Tag) uint64 {
	switch {
	case tag == tagEndOfContents:
		return 0
	case tag.number() < 64:
		return x.low[tag.class()][tag.number()] | x.open
	}
	return x.high[tag] | x.open
}

// accepts reports whether an element with the tag can be a value of n.
func (n *node) accepts(tag Tag) bool {
	switch n.kind {
	case kindPointer:
		return n.elem.accepts(tag)
	case kindChoice:
		return n.byTag.find(tag) != 0
	}
	return tag != tagEndOfContents && (n.tag == tag || n.tag == 0)
}
