package gsmmap

var _ = cover(coverage{
	parameters: map[string]parameter{"ResetArg": argOf(Reset)},
	enumerated: map[string]any{"hlr": ResourceHLR},
	v2Paths:    map[string][2]string{"ResetArg": {"hlrnumber", "sendingnodenumber.hlrnumber"}},
	v1Samples:  map[string]bool{"vec-p29": true},
})
