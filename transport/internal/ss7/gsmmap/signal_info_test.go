package gsmmap

import (
	"encoding/hex"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

func TestTheLowLayerCompatibilityTellsADataCall(t *testing.T) {
	for elements, want := range map[string]BearerServiceCode{
		"04039090a3" + "7c06909023483bdc":   GeneralDataCDA, // 3.1 kHz audio, and a modem at 9.6 kbit/s
		"04039090a3" + "7c0710809023483bdc": GeneralDataCDA, // the same, with the octet for negotiation
		"04028890" + "7c048890" + "21c8":    GeneralDataCDA, // V.110
		"04028890" + "7c048890" + "2188":    GeneralDataCDS,
	} {
		info := ExternalSignalInfo{ProtocolID: ETS300102, SignalInfo: must.Get(hex.DecodeString(elements))}
		if got := info.BasicService().ExtBearerService; got == nil || *got != want {
			t.Errorf("%s is not taken for bearer service %#x", elements, want)
		}
	}
}
