package gsmmap

import "maps"

// A coverage brings the types of some operations under the sample test, tshark
// and the fuzzer. Their test file declares it as
//
//	var _ = cover(coverage{...})
//
// Each map adds to the table of the same name.
type coverage struct {
	parameters  map[string]parameter
	enumerated  map[string]any
	v2Paths     map[string][2]string
	v1Samples   map[string]bool
	wellFormed  map[string]any
	tsharkNames map[string]string
	messages    func(add addMessages)
}

// addMessages shows tshark a value of the named parameter in a range of
// versions, under an operation's or an error's code.
type addMessages func(name string, context ContextName, first, last Version, code int, value any)

var moreMessages []func(addMessages)

func cover(c coverage) struct{} { //nolint:unparam // a declaration needs a value
	maps.Copy(parameters, c.parameters)
	maps.Copy(enumerated, c.enumerated)
	maps.Copy(v2Paths, c.v2Paths)
	maps.Copy(v1Samples, c.v1Samples)
	maps.Copy(wellFormed, c.wellFormed)
	maps.Copy(tsharkNames, c.tsharkNames)
	if c.messages != nil {
		moreMessages = append(moreMessages, c.messages)
	}
	return struct{}{}
}
