package events

import _ "embed" // for the schema

//go:generate go run ../internal/testkit/catalogue ..

//go:embed schema.json
var schema string

// Schema returns the JSON Schema of an event's JSON form.
func Schema() string { return schema }
