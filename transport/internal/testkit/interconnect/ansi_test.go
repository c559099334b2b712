package interconnect

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/capture"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/server"
)

func TestMoveInAnANSINetworkIsReadByTsharkAndTheMonitor(t *testing.T) {
	testenv.Long(t)
	path := filepath.Join(t.TempDir(), "trace.pcap")
	hlr := startRegister(t, nil, nil, func(c *server.Config) {
		c.M3UA, c.SS7Variant, c.PointCode, c.Pcap = []string{"tcp://127.0.0.1:0"}, "ansi", 245<<16|16<<8|1, path
	})
	hlr.provision(1)
	vlrs := startVLRs(t, []string{hlr.Endpoints().M3UA[0] + "?variant=ansi&opc=245-16-2&dpc=245-16-1"}, nil, m3ua.Timers{})
	must.Do(t, vlrs.update(t.Context(), oldVLR, imsi(0), nil))
	must.Do(t, vlrs.update(t.Context(), newVLR, imsi(0), nil))
	hlr.awaitNothingOwed()
	must.Do(t, hlr.Close())

	const operation, called, calledType, calling = "gsm_old.localValue", "sccp.called.digits", "sccp.called.tt", "sccp.calling.digits"
	frames := testenv.ReadANSICapture(t, path, operation, called, calledType, calling)
	if !slices.ContainsFunc(frames, func(f testenv.Frame) bool {
		return f[operation] == "3" && f[called] == oldVLR && f[calledType] == "0x0a" && f[calling] == hlrTitle
	}) {
		t.Errorf("tshark shows no Cancel Location to the old VLR: %v", frames)
	}

	file := must.Get(os.Open(path))
	defer file.Close()
	var origins []subscriber.Node
	must.Get(capture.Read(t.Context(), []capture.Source{{Name: path, Reader: file}}, func(e *events.Event) error {
		if _, ok := e.Data.(*events.LocationUpdated); ok {
			origins = append(origins, e.Origin.Title)
		}
		return nil
	}))
	if !slices.Equal(origins, []subscriber.Node{oldVLR, newVLR}) {
		t.Errorf("the monitor finds updates from %v", origins)
	}
}
