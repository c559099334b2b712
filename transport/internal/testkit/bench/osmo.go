package main

import (
	"context"
	"database/sql"
	"errors"
	"io"
	"log"
	"net"
	"os"
	"path/filepath"

	_ "modernc.org/sqlite" // the driver

	"github.com/roamlog/roamlog/internal/testkit/osmocom"
	"github.com/roamlog/roamlog/transport/simulator"
)

// fill gives osmo-hlr the subscribers of [simulator.Range]. They start at a VLR
// outside the run, so that a first update is a move like any other.
const fill = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
	INSERT INTO subscriber (imsi, msisdn, vlr_number) SELECT printf('00101%010d', i), printf('99911%010d', i), 'VLR-0' FROM n`

func (b *bench) measureOsmoHLR(ctx context.Context, into figures) error {
	dir, err := os.MkdirTemp(b.scratch, "osmo-hlr-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	host := osmocom.Loopback()
	if err := b.fillOsmoHLR(ctx, dir, host); err != nil {
		return err
	}
	daemon, err := osmocom.StartHLR(ctx, dir, host, io.Discard)
	if err != nil {
		return err
	}
	hosts, hangUp, err := simulator.DialGSUPHosts(ctx, net.JoinHostPort(host, osmocom.GSUPPort), b.vlrs, 0, patience)
	if err != nil {
		daemon.Stop()
		return err
	}
	defer hangUp()
	defer daemon.Stop()
	if b.wants("gsup") {
		d, err := newDriver(hosts, b.subscribers, b.inFlight, false)
		if err != nil {
			return err
		}
		if _, err := d.move(ctx, "osmo-hlr, warming up", simulator.Pace{Duration: b.brief}); err != nil {
			return err
		}
		report, err := d.move(ctx, "osmo-hlr", simulator.Pace{Duration: b.duration})
		if err != nil {
			return err
		}
		if into[gsupRate] = report.Rate(); b.wants("p99") {
			if report, err = d.move(ctx, "osmo-hlr p99", simulator.Pace{Duration: b.brief, Rate: into[gsupRate] / 2}); err != nil {
				return err
			}
			into[p99AtHalf] = report.P99.Seconds()
		}
	}
	if !b.wants("single") {
		return nil
	}
	d, err := b.oneAtATime(ctx, "osmo-hlr single", hosts, false)
	if err != nil {
		return err
	}
	report, err := d.move(ctx, "osmo-hlr single", simulator.Pace{Duration: b.brief})
	if err == nil {
		into[singleMedian] = report.P50.Seconds()
	}
	return err
}

// fillOsmoHLR has osmo-hlr make its own schema first.
func (b *bench) fillOsmoHLR(ctx context.Context, dir, host string) error {
	log.Printf("osmo-hlr: provisioning %d subscribers", b.subscribers)
	daemon, err := osmocom.StartHLR(ctx, dir, host, io.Discard)
	if err != nil {
		return err
	}
	daemon.Stop()
	db, err := sql.Open("sqlite", filepath.Join(dir, "hlr.db"))
	if err != nil {
		return err
	}
	_, err = db.ExecContext(ctx, fill, b.subscribers)
	return errors.Join(err, db.Close())
}
