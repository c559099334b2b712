package simfile_test

import (
	"bytes"
	"database/sql"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/osmocom"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/simfile"
	"github.com/roamlog/roamlog/transport/simulator"
)

func readDatabase(t *testing.T, path string) (*simfile.File, error) {
	t.Helper()
	file, err := os.Open(path)
	must.Do(t, err)
	defer file.Close()
	return simfile.ReadFile(t.Context(), file, simfile.Options{})
}

func alterDatabase(t *testing.T, path, statements string) {
	t.Helper()
	db, err := sql.Open("sqlite", path)
	must.Do(t, err)
	defer db.Close()
	_, err = db.Exec(statements)
	must.Do(t, err)
}

func TestTakeOverOsmoHLR(t *testing.T) {
	testenv.Long(t)
	testenv.Program(t, "osmo-hlr")
	dir, host := t.TempDir(), osmocom.Loopback()
	daemon, err := osmocom.StartHLR(t.Context(), dir, host, io.Discard)
	must.Do(t, err)
	defer daemon.Stop()
	k, op := strings.Repeat("1", 32), strings.Repeat("2", 32)
	console, err := net.Dial("tcp", net.JoinHostPort(host, osmocom.HLRConsolePort))
	must.Do(t, err)
	defer console.Close()
	fmt.Fprint(console, "enable\r\n")
	for i, updates := range [][]string{
		{"msisdn 999011000001", "aud3g milenage k " + k + " opc " + op + " ind-bitlen 8", "network-access-mode cs"},
		{"aud3g milenage k " + k + " op " + op, "aud2g comp128v3 ki " + k, "network-access-mode ps"},
		{"aud2g comp128v1 ki " + k, "msisdn 04711"},
		{"network-access-mode none"},
	} {
		fmt.Fprintf(console, "subscriber imsi 00101000000000%d create\r\n", i+1)
		for _, update := range updates {
			fmt.Fprintf(console, "subscriber imsi 00101000000000%d update %s\r\n", i+1, update)
		}
	}
	fmt.Fprint(console, "exit\r\n")
	_, _ = io.Copy(io.Discard, console)

	// While osmo-hlr runs, its rows are in the write-ahead log.
	path := filepath.Join(dir, "hlr.db")
	file, err := readDatabase(t, path)
	must.Do(t, err)
	if diff := cmp.Diff([]string{
		"001010000000001 999011000001 k=$1 opc=$2 milenage sqn=255",
		"001010000000002 k=$1 op=$2 milenage ki=$1 comp128v3 sqn=31",
		"001010000000003 04711 ki=$1 comp128v1",
		"001010000000004",
	}, strings.Split(strings.NewReplacer(k, "$1", op, "$2").Replace(describe(file, nil)), "\n")); diff != "" {
		t.Fatal(diff)
	}
	if !file.InUse {
		t.Error("osmo-hlr has the database open, and that went unnoticed")
	}

	daemon.Stop()
	alterDatabase(t, path, `UPDATE auc_3g SET sqn = 0x1001;
		UPDATE subscriber SET vlr_number = '1st-MSC', imei = '00101000000001' WHERE id = 1;
		UPDATE subscriber SET sgsn_number = 'SGSN-1', ms_purged_ps = 1, vlr_number = 'MSC-before-it-was-barred' WHERE id = 2`)
	before, err := os.ReadFile(path)
	must.Do(t, err)
	file, err = readDatabase(t, path)
	must.Do(t, err)
	if after, _ := os.ReadFile(path); !bytes.Equal(before, after) {
		t.Error("reading changed the database")
	}
	if file.InUse {
		t.Error("the database is said to be in use after osmo-hlr has stopped")
	}
	register := startRegister(t)
	_, err = file.Import(t.Context(), &register.API, nil)
	must.Do(t, err)
	var got []string
	for s, err := range register.API.Subscribers(t.Context(), "") {
		must.Do(t, err)
		line := fmt.Sprintf("%s %s %s", s.MSISDN, s.NetworkAccessMode, s.Status)
		if s.HasKeys {
			line += fmt.Sprintf(" %#x", s.Authentication.SQN)
		}
		got = append(got, strings.Join(strings.Fields(fmt.Sprint(line, " ", s.CS.VLR, " ", s.PS.SGSN, " ", s.PS.Purged, " ", s.IMEI)), " "))
	}
	if diff := cmp.Diff([]string{
		"999011000001 only_circuit service_granted 0x10e0 ipa:1st-MSC false 00101000000001",
		"only_packet service_granted 0x1000 SGSN-1 true",
		"04711 packet_and_circuit service_granted 0x0 false",
		"none service_granted false",
	}, got); diff != "" {
		t.Error(diff)
	}
	if again := must.Get(file.Import(t.Context(), &register.API, nil)); again.Unchanged != len(file.Rows) {
		t.Errorf("a second import gives %+v", again)
	}

	// The next update cancels the node that osmo-hlr knew, on GSUP.
	dial := func(name string) *simulator.GSUPNode {
		node := must.Get(simulator.DialGSUP(t.Context(), simulator.GSUPConfig{Address: register.GSUPAddress(), Name: name}))
		t.Cleanup(node.Close)
		return node
	}
	old := dial("1st-MSC")
	must.Get(dial("MSC-2").Update(t.Context(), "001010000000001"))
	testenv.Await(t, "the cancel", func() bool { return old.Cancels() == 1 })

	for _, c := range []struct{ change, want string }{
		{"ALTER TABLE auc_3g DROP COLUMN ind_bitlen", "<nil>"},
		{"UPDATE auc_3g SET k = 'short' WHERE subscriber_id = 1", "subscriber 001010000000001: auc_3g with Milenage: a key has 32 hexadecimal digits"},
		{"DROP TABLE auc_2g", "cannot be read as a database of osmo-hlr"},
	} {
		alterDatabase(t, path, c.change)
		if _, err := readDatabase(t, path); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("after %s: got %v, want %s", c.change, err, c.want)
		}
	}
}
