package httpapi

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"strings"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simfile"
)

const (
	// maxUpload bounds a file, packed and unpacked. The command line takes more, since
	// it holds the file in its own memory and not in the register's.
	maxUpload = 64 << 20
	// uploadTime bounds how long an upload that has stalled keeps others waiting.
	uploadTime = 10 * time.Minute

	databaseMagic = "SQLite format 3\x00"
)

var errUploadTooLarge = fmt.Errorf("the console takes up to %d MiB, unpacked: split the file, or use roamlog subscribers import", maxUpload>>20)

// An upload is the form of an import.
type upload struct {
	content []byte
	// log is the write-ahead log of a database, or nil.
	log     []byte
	options simfile.Options
	// mode is "import", or anything else for a dry run. It is the form's last part.
	mode string
}

// readUpload reads a multipart form. No part goes to the disk, since it may hold keys.
func readUpload(w http.ResponseWriter, r *http.Request) (u upload, _ error) {
	deadlines := http.NewResponseController(w)
	_ = deadlines.SetReadDeadline(time.Now().Add(uploadTime)) // not every writer has deadlines
	defer func() { _ = deadlines.SetReadDeadline(time.Time{}) }()
	// The media type, which named the boundary, has been replaced. The first line has it too.
	body := bufio.NewReader(http.MaxBytesReader(w, r.Body, maxUpload+maxBody))
	start, _ := body.Peek(100) // a failure shows again below
	line, _, _ := strings.Cut(string(start), "\r\n")
	for form := multipart.NewReader(body, strings.TrimPrefix(line, "--")); ; {
		part, err := form.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped one is a fault
			if u.mode == "" {
				return u, errors.New("the form is cut short: it lacks its last part, the mode")
			}
			_, err = io.Copy(io.Discard, body) // or the server would not notice that the client has gone
			return u, err
		}
		if err == nil {
			err = u.take(part)
		}
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return u, errUploadTooLarge
		} else if err != nil {
			return u, fmt.Errorf("the upload cannot be read: %w", err)
		}
	}
}

func (u *upload) take(part *multipart.Part) error {
	value, err := io.ReadAll(part)
	switch name := part.FormName(); name {
	case "file":
		u.content = value
	case "log":
		u.log = value
	case "columns":
		u.options.Columns = strings.Split(strings.ReplaceAll(string(value), " ", ""), ",")
	case "op":
		u.options.OP = api.Secret(value)
	case "profile":
		u.options.Profile = subscriber.ProfileName(value)
	case "algorithm":
		u.options.Algorithm = subscriber.Algorithm(value)
	case "mode":
		u.mode = string(value)
	default:
		return fmt.Errorf("it has the unknown part %q", name)
	}
	return err
}

func (u *upload) isDatabase() bool { return bytes.HasPrefix(u.content, []byte(databaseMagic)) }

// lacksLog reports a database that keeps a write-ahead log, and came without one.
func (u *upload) lacksLog() bool {
	const writeVersion, withLog = 18, 2 // in the header of an SQLite database
	return u.isDatabase() && u.log == nil && len(u.content) > writeVersion && u.content[writeVersion] == withLog
}

func (u *upload) read(ctx context.Context) (*simfile.File, error) {
	switch {
	case u.isDatabase():
		return simfile.ReadDatabase(ctx, u.content, u.log, u.options)
	case u.log != nil:
		return nil, errors.New("a write-ahead log goes only with a database of osmo-hlr")
	case unpackedSize(u.content) > maxUpload:
		return nil, errUploadTooLarge
	}
	return simfile.Read(bytes.NewReader(u.content), u.options)
}

// unpackedSize measures a workbook or a gzipped file, as far as is needed to refuse it.
// What is damaged is left for the reader to explain.
func unpackedSize(content []byte) (size uint64) {
	if unzipped, err := gzip.NewReader(bytes.NewReader(content)); err == nil {
		content, _ = io.ReadAll(io.LimitReader(unzipped, maxUpload+1))
	}
	if book, err := zip.NewReader(bytes.NewReader(content), int64(len(content))); err == nil {
		for _, file := range book.File {
			size += min(file.UncompressedSize64, maxUpload+1)
		}
	}
	return max(size, uint64(len(content)))
}
