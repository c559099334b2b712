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

	_ "modernc.org/sqlite" // the driver
)

// Magic is how the file of an SQLite database starts.
const Magic = "SQLite format 3\x00"

// An Algorithm is a value of libosmocore's enum osmo_auth_algo. Zero is none.
type Algorithm int

// Milenage is the one that the register has.
const Milenage Algorithm = 5

func (a Algorithm) String() string {
	names := []string{"no algorithm", "COMP128v1", "COMP128v2", "COMP128v3", "XOR", "Milenage"}
	if a < 0 || int(a) >= len(names) {
		return fmt.Sprint("algorithm ", int(a))
	}
	return names[a]
}

// A Subscriber is a row as it is stored, unchecked. NULL reads as zero.
type Subscriber struct {
	IMSI, MSISDN    string
	Circuit, Packet bool
	GSM, UMTS       Algorithm
	// The rest is for the UMTS algorithm.
	K, OP, OPc string
	SQN        int64
	INDBits    int
}

// The columns that the query reads are in every version of the schema, but for op
// and ind_bitlen, which the earliest lack.
const (
	columnOrNull = `SELECT coalesce(max(name), 'NULL') FROM pragma_table_info('auc_3g') WHERE name = ?`
	everybody    = `SELECT coalesce(imsi, ''), coalesce(msisdn, ''), nam_cs != 0, nam_ps != 0,
		coalesce(algo_id_2g, 0), coalesce(algo_id_3g, 0),
		coalesce(k, ''), coalesce(%s, ''), coalesce(opc, ''), CAST(coalesce(sqn, 0) AS INTEGER), CAST(coalesce(%s, 5) AS INTEGER)
		FROM subscriber LEFT JOIN auc_2g ON auc_2g.subscriber_id = id LEFT JOIN auc_3g ON auc_3g.subscriber_id = id ORDER BY id`
)

// Read calls take with each subscriber, until that returns an error.
func Read(ctx context.Context, path string, take func(Subscriber) error) error {
	db, err := open(path)
	if err != nil {
		return err
	}
	defer db.Close()
	rows, err := query(ctx, db)
	if err != nil {
		return fmt.Errorf("%s cannot be read as a database of osmo-hlr: %w", path, err)
	}
	defer rows.Close()
	for rows.Next() {
		var s Subscriber
		if err := rows.Scan(&s.IMSI, &s.MSISDN, &s.Circuit, &s.Packet, &s.GSM, &s.UMTS, &s.K, &s.OP, &s.OPc, &s.SQN, &s.INDBits); err != nil {
			// The driver's error quotes the value, which may be a key.
			return fmt.Errorf("%s: subscriber %q has a value of the wrong type", path, s.IMSI)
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

func query(ctx context.Context, db *sql.DB) (*sql.Rows, error) {
	var op, indBits string
	for name, column := range map[string]*string{"op": &op, "ind_bitlen": &indBits} {
		if err := db.QueryRowContext(ctx, columnOrNull, name).Scan(column); err != nil {
			return nil, err
		}
	}
	return db.QueryContext(ctx, fmt.Sprintf(everybody, op, indBits))
}
