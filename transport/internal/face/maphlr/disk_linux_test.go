package maphlr_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
)

// fillDisk puts /dev/full behind the register's open log file, so that the
// kernel itself fails the journal's next write.
func (n *network) fillDisk(t *testing.T) {
	t.Helper()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer full.Close()
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, link := range descriptors {
		target, _ := os.Readlink(link)
		if ours, _ := filepath.Match(filepath.Join(n.Config.Data, "journal", "*.log"), target); ours {
			fd, _ := strconv.Atoi(filepath.Base(link))
			if err := syscall.Dup3(int(full.Fd()), fd, syscall.O_CLOEXEC); err != nil {
				t.Fatal(err)
			}
			return
		}
	}
	t.Fatal("the journal has no open log file")
}

// The first operation meets the failure, and the others a register that knows of it.
func TestAFullDiskIsASystemFailure(t *testing.T) {
	n := start(t, subscriber.Profile{})
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Auth: &api.Auth{K: api.Secret(strings.Repeat("1", 32)), OPc: api.Secret(strings.Repeat("2", 32))}})
	update(n.vlr).Succeed()
	gateway, number := n.gateway(), gsmmap.International(msisdn)
	n.fillDisk(t)

	fails := func(operation string, d *wiretest.Dialogue) {
		t.Helper()
		m := d.Receive().Last
		if c := m.Components; m.Type != tcap.End || len(c) != 1 || c[0].Type != tcap.ReturnError || c[0].Code.Local != int32(gsmmap.SystemFailure) {
			t.Errorf("%s: got %+v, want System Failure and nothing else", operation, m)
		}
	}
	fails("update", update(n.otherVLR))
	fails("GPRS update", updateGPRS(n.sgsn))
	fails("vectors", wiretest.Begin(n.vlr, gsmmap.InfoRetrieval, gsmmap.V3, gsmmap.SendAuthenticationInfo, &gsmmap.SendAuthenticationInfoArg{IMSI: imsi, NumberOfRequestedVectors: 1}))
	fails("call", callIn(gsmmap.V3, gateway))
	fails("message", wiretest.Begin(gateway, gsmmap.ShortMsgGateway, gsmmap.V3, gsmmap.SendRoutingInfoForSM, &gsmmap.RoutingInfoForSMArg{MSISDN: number, ServiceCentreAddress: gateway.Address()}))
	fails("interrogation", interrogate(gateway, msisdn, gsmmap.CSDomain))
	// Purge MS has no such error.
	if m := wiretest.Begin(n.vlr, gsmmap.MSPurging, gsmmap.V3, gsmmap.PurgeMS, &gsmmap.PurgeMSArg{IMSI: imsi, VLRNumber: n.vlr.Address()}).Receive().Last; m.Type != tcap.Abort {
		t.Errorf("purge: got %+v, want an abort", m)
	}

	ready, err := http.Get(n.Endpoints().HTTP + "/readyz") //nolint:noctx // on loopback
	if err != nil {
		t.Fatal(err)
	}
	if ready.Body.Close(); ready.StatusCode != http.StatusServiceUnavailable {
		t.Errorf("/readyz: %s", ready.Status)
	}

	t.Log("closing:", n.Close())
	n.Restart()
	n.Recorded(imsi, movedTo(homeVLR, "", ""))
}
