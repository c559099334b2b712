package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/transport/api"
)

// writeParts writes the answer about a node to numbered files, such as report-001.html
// for report.html. It leaves all of them or none, so that some cannot pass for all.
func writeParts(stdout io.Writer, path string, q api.Question, save saver) error {
	var written []string
	extension, stays := filepath.Ext(path), 0
	for q.InParts = true; written == nil || q.After != ""; {
		name := fmt.Sprintf("%s-%03d%s", strings.TrimSuffix(path, extension), len(written)+1, extension)
		x, err := save.toFile(q, name)
		if err != nil {
			for _, earlier := range written {
				err = errors.Join(err, os.Remove(earlier))
			}
			return fmt.Errorf("part %d failed, so no part was kept: %w", len(written)+1, err)
		}
		part := *cmp.Or(x.Answer.Part, new(proof.Part))
		written, stays = append(written, name), stays+len(x.Answer.Stays)
		fmt.Fprintf(stdout, "%s: %s, %s%s\n", name, plural.Count(len(x.Answer.Stays), "stay"), describePart(part),
			when(x.Uncertain != nil || !x.Answer.ExpiredBefore.IsZero(), "; it has gaps or doubts, which roamlog verify lists"))
		// The register cuts a period at the present, and every part must have the same.
		q.From, q.To, q.After = x.From, x.To, part.Through
	}
	fmt.Fprintf(stdout, "Wrote %s in %s.\n", plural.Count(stays, "stay"), plural.Count(len(written), "file"))
	return nil
}

func describePart(p proof.Part) string {
	return "IMSIs " + cmp.Or(when(p.After != "", "after "+string(p.After)), "from the first") + " up to " + cmp.Or(string(p.Through), "the last")
}
