// Package hlrdb reads the SQLite database of osmo-hlr, and never writes to it.
package hlrdb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	_ "modernc.org/sqlite" // the driver
)

// Magic is how the file of an SQLite database starts.
const Magic = "SQLite format 3\x00"

// An Algorithm is a value of libosmocore's enum osmo_auth_algo. Zero is none.
type Algorithm int

func (a Algorithm) String() string {
	names := []string{"no algorithm", "COMP128v1", "COMP128v2", "COMP128v3", "XOR-3G", "Milenage", "XOR-2G", "TUAK"}
	if a < 0 || int(a) >= len(names) {
		return fmt.Sprint("algorithm ", int(a))
	}
	return names[a]
}

// A Subscriber is a row as it is stored, unchecked. NULL reads as zero.
type Subscriber struct {
	IMSI, MSISDN, IMEI string
	Circuit, Packet    bool
	VLR, SGSN          Location

	GSM Algorithm
	Ki  string

	UMTS       Algorithm
	K, OP, OPc string
	SQN        int64
	INDBits    int
}

// A Location is the GSUP name of the node that last registered a subscriber.
type Location struct {
	Node   string
	Purged bool
}

// everybody has in braces the columns that the earliest versions of the schema lack.
const everybody = `SELECT coalesce(imsi, ''), coalesce(msisdn, ''), coalesce({imei}, ''), nam_cs != 0, nam_ps != 0,
	coalesce({vlr_number}, ''), coalesce({ms_purged_cs}, 0) != 0, coalesce({sgsn_number}, ''), coalesce({ms_purged_ps}, 0) != 0,
	coalesce(algo_id_2g, 0), coalesce(ki, ''), coalesce(algo_id_3g, 0), coalesce(k, ''), coalesce({op}, ''), coalesce(opc, ''),
	CAST(coalesce(sqn, 0) AS INTEGER), CAST(coalesce({ind_bitlen}, 5) AS INTEGER)
	FROM subscriber LEFT JOIN auc_2g ON auc_2g.subscriber_id = id LEFT JOIN auc_3g ON auc_3g.subscriber_id = id ORDER BY id`

var optionalColumn = regexp.MustCompile(`\{\w+\}`)

var errNITB = errors.New("it is one of OsmoNITB: convert it with osmo-hlr-db-tool --create -l hlr.db import-nitb-db FILE, and import hlr.db")

// Read calls take with each subscriber, until that returns an error.
func Read(ctx context.Context, path string, take func(Subscriber) error) error {
	db, err := open(path)
	if err != nil {
		return err
	}
	defer db.Close()
	conn, err := db.Conn(ctx)
	if err != nil {
		return unreadable(path, err)
	}
	defer conn.Close()
	return scan(ctx, conn, path, take)
}

func unreadable(name string, cause error) error {
	return fmt.Errorf("%s cannot be read as a database of osmo-hlr: %w", name, cause)
}

func scan(ctx context.Context, db *sql.Conn, name string, take func(Subscriber) error) error {
	rows, err := query(ctx, db)
	if err != nil {
		return unreadable(name, err)
	}
	defer rows.Close()
	for rows.Next() {
		var s Subscriber
		err := rows.Scan(&s.IMSI, &s.MSISDN, &s.IMEI, &s.Circuit, &s.Packet, &s.VLR.Node, &s.VLR.Purged, &s.SGSN.Node, &s.SGSN.Purged,
			&s.GSM, &s.Ki, &s.UMTS, &s.K, &s.OP, &s.OPc, &s.SQN, &s.INDBits)
		if err != nil {
			// The driver's error quotes the value, which may be a key.
			return fmt.Errorf("%s: subscriber %q has a value of the wrong type", name, s.IMSI)
		}
		if err := take(s); err != nil {
			return err
		}
	}
	return rows.Err()
}

// open heeds a write-ahead log, which has the latest SQNs. Without one, it keeps
// SQLite from making files in a directory that may be read-only.
func open(path string) (*sql.DB, error) {
	path, err := filepath.EvalSymlinks(path)
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return nil, err
	}
	options := "mode=ro"
	if missing(path+"-wal") && missing(path+"-journal") {
		options += "&immutable=1"
	}
	return sql.Open("sqlite", (&url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: options}).String())
}

func missing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, os.ErrNotExist)
}

func query(ctx context.Context, db *sql.Conn) (*sql.Rows, error) {
	const listColumns = `SELECT coalesce(group_concat(lower(name), ' '), '') FROM
		(SELECT name FROM pragma_table_info('subscriber') UNION SELECT name FROM pragma_table_info('auc_3g'))`
	var names string
	if err := db.QueryRowContext(ctx, listColumns).Scan(&names); err != nil {
		return nil, err
	}
	columns := strings.Fields(names)
	switch {
	case slices.Contains(columns, "extension"):
		return nil, errNITB
	case !slices.Contains(columns, "nam_cs"):
		return nil, errors.New("it is another program's SQLite database: export its subscribers as CSV, with sqlite3 -header -csv")
	}
	return db.QueryContext(ctx, optionalColumn.ReplaceAllStringFunc(everybody, func(name string) string {
		if name = strings.Trim(name, "{}"); slices.Contains(columns, name) {
			return name
		}
		return "NULL"
	}))
}
