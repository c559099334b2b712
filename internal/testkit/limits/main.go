// Limits generates docs/limits.md from limits.md.in, which lies beside it. Its
// argument is the root of the checkout.
//
// The template has the page's words, and the code has its numbers. In the
// template, {count api.MaxLimit}, {size gsup.maxBacklog} and {time ussd.AnswerWithin}
// stand for the values of those constants, exported or not. The name of a constant
// may be part of an expression, as in {count 2*vlr.maxStocked}.
package main

import (
	_ "embed"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/dustin/go-humanize"
)

//go:generate go run . ../../..

//go:embed limits.md.in
var template string

const notice = "<!-- Generated from internal/testkit/limits/limits.md.in by \"go generate ./...\". Do not edit. -->\n"

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: limits ROOT")
	}
	text, err := generate(os.Args[1])
	if err == nil {
		err = os.WriteFile(pagePath(os.Args[1]), []byte(text), 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func pagePath(root string) string { return filepath.Join(root, "docs", "limits.md") }

func generate(root string) (string, error) {
	all, err := readConstants(os.DirFS(root))
	if err != nil {
		return "", err
	}
	text, err := fill(template, all)
	return notice + text, err
}

var (
	placeholder = regexp.MustCompile(`\{(count|size|time) ([^}]+)\}`)
	formats     = map[string]func(int64) string{"count": humanize.Comma, "size": formatSize, "time": formatTime}
)

// fill puts a value in the place of each placeholder.
func fill(text string, all constants) (string, error) {
	var failures error
	text = placeholder.ReplaceAllStringFunc(text, func(found string) string {
		m := placeholder.FindStringSubmatch(found)
		value, err := all.evaluate(m[2])
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("limits.md.in: %s: %w", found, err))
		}
		return formats[m[1]](value)
	})
	return text, failures
}

type unit struct {
	name string
	size int64
}

func formatSize(n int64) string {
	return inLargest(n, unit{"GiB", 1 << 30}, unit{"MiB", 1 << 20}, unit{"KiB", 1 << 10}, unit{"bytes", 1})
}

func formatTime(n int64) string {
	return inLargest(n, unit{"h", int64(time.Hour)}, unit{"min", int64(time.Minute)}, unit{"s", int64(time.Second)},
		unit{"ms", int64(time.Millisecond)}, unit{"ns", 1})
}

// inLargest writes n in the first unit that divides it. The last unit must be of size 1.
func inLargest(n int64, units ...unit) string {
	for n%units[0].size != 0 {
		units = units[1:]
	}
	return humanize.Comma(n/units[0].size) + " " + units[0].name
}
