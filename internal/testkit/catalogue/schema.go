package main

import (
	"cmp"
	"log"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
)

// A schema is the part of JSON Schema 2020-12 that events need. Objects are
// open, and known values are examples, since later versions add to both.
type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        string             `json:"type,omitempty"`
	Format      string             `json:"format,omitempty"`
	Encoding    string             `json:"contentEncoding,omitempty"`
	Const       events.Type        `json:"const,omitempty"`
	Examples    []string           `json:"examples,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	AllOf       []*schema          `json:"allOf,omitempty"`
	If          *schema            `json:"if,omitempty"`
	Then        *schema            `json:"then,omitempty"`
	Defs        map[string]*schema `json:"$defs,omitempty"`
}

type builder struct {
	*source
	defs map[string]*schema
}

func schemaOfEvents(source *source) *schema {
	b := builder{source, map[string]*schema{}}
	root := b.define(reflect.TypeFor[events.Event]())
	root.Dialect, root.Defs = "https://json-schema.org/draft/2020-12/schema", b.defs
	root.Description = b.comments["events.Event"]
	for _, t := range events.Types() {
		root.AllOf = append(root.AllOf, &schema{
			If:   &schema{Properties: map[string]*schema{"type": {Const: t}}},
			Then: &schema{Properties: map[string]*schema{"data": b.of(dataType(t))}},
		})
	}
	return root
}

// publishedNames keeps the name in the schema of a Go type that has been renamed.
var publishedNames = map[string]string{"events.AccessType": "events.Access"}

// of refers to the definition of a type of ours, and spells out any other.
func (b builder) of(t reflect.Type) *schema {
	name := t.String()
	if _, ours := b.comments[name]; !ours {
		return b.define(t)
	}
	published := cmp.Or(publishedNames[name], name)
	if b.defs[published] == nil {
		s := b.define(t)
		s.Description, s.Examples = b.comments[name], slices.Compact(slices.Sorted(slices.Values(b.constants[name])))
		b.defs[published] = s
	}
	return &schema{Ref: "#/$defs/" + published}
}

func (b builder) define(t reflect.Type) *schema {
	switch kind, zero := t.Kind(), reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		return &schema{Type: "string", Format: "date-time"}
	case kind == reflect.Pointer:
		return b.of(t.Elem())
	case kind == reflect.String:
		return &schema{Type: "string"}
	case kind == reflect.Bool:
		return &schema{Type: "boolean"}
	case zero.CanInt(), zero.CanUint():
		return &schema{Type: "integer"}
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return &schema{Type: "string", Encoding: "base64"}
	case kind == reflect.Slice, kind == reflect.Array:
		return &schema{Type: "array", Items: b.of(t.Elem())}
	case kind == reflect.Interface, kind == reflect.Map:
		return &schema{Type: "object"}
	case kind != reflect.Struct:
		log.Panicf("there is no schema for %s", t)
	}
	object := &schema{Type: "object", Properties: map[string]*schema{}}
	for _, f := range fieldsOf(t) {
		s := b.of(f.Type)
		if !f.optional {
			object.Required = append(object.Required, f.key)
			if kind := f.Type.Kind(); kind == reflect.Pointer || kind == reflect.Slice {
				s = &schema{AnyOf: []*schema{s, {Type: "null"}}}
			}
		}
		s.Description = cmp.Or(f.Tag.Get("doc"), b.comments[f.owner.String()+"."+f.Name])
		object.Properties[f.key] = s
	}
	return object
}

// A field is a key of a JSON object.
type field struct {
	reflect.StructField
	owner    reflect.Type
	key      string
	optional bool
}

func fieldsOf(t reflect.Type) (list []field) {
	for f := range t.Fields() {
		key, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		switch {
		case f.Anonymous && key == "":
			list = append(list, fieldsOf(f.Type)...)
		case f.IsExported() && key != "-":
			list = append(list, field{f, t, cmp.Or(key, f.Name), strings.Contains(options, "omit")})
		}
	}
	return list
}
