package subscriber

// An enumeration is a type whose names each have one code on the wire.
type enumeration[T ~string] interface {
	~string
	table() codes[T]
}

// NameOf is the inverse of the Code method of a [Category], [Access],
// [CLIRMode], [CallPriority], [CUGBarring], [TPDUType], [LocationNotice],
// [GMLCScope] or [OperatorClient], and of a VLR's [MobilityEvent]. It returns
// "" for a code without a name.
func NameOf[T enumeration[T]](code int) (name T) {
	return when(code == int(byte(code)), name.table().name(byte(code)))
}

func (Category) table() codes[Category]             { return categories }
func (Access) table() codes[Access]                 { return accesses }
func (CLIRMode) table() codes[CLIRMode]             { return clirModes }
func (CallPriority) table() codes[CallPriority]     { return callPriorities }
func (CUGBarring) table() codes[CUGBarring]         { return cugBarrings }
func (TPDUType) table() codes[TPDUType]             { return tpduTypes }
func (LocationNotice) table() codes[LocationNotice] { return locationNotices }
func (GMLCScope) table() codes[GMLCScope]           { return gmlcScopes }
func (OperatorClient) table() codes[OperatorClient] { return operatorClients }
func (MobilityEvent) table() codes[MobilityEvent]   { return csMobility }

// WithType returns the trace with the fields that [Trace.Type] encodes. The
// spare kind of MSC record counts as basic.
func (t Trace) WithType(code byte) Trace {
	t.Events, t.MSCRecord, t.BSSRecord = traceEvents[code&3], mscRecords[code>>2&3], bssRecords[code>>4&3]
	if t.Priority = code>>7 != 0; t.MSCRecord == "" {
		t.MSCRecord = mscRecords[0]
	}
	return t
}
