package m3ua

// A Signal is an MTP message that was seen on its way between two others.
type Signal struct {
	OPC, DPC PointCode
	// SCCP is nil if the message is for management or another user part.
	SCCP []byte
}

// Observe reads one whole M3UA message from a capture. The result shares b.
func Observe(b []byte) (Signal, error) {
	m, err := parse(b)
	if err != nil || m.kind != kindDATA {
		return Signal{}, err
	}
	t := m.transfer()
	if t.service != serviceSCCP {
		return Signal{}, nil
	}
	return Signal{t.opc, t.dpc, t.payload}, nil
}
