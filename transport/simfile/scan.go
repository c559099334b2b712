package simfile

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// blanks is the value of a separator that stands for any run of white space.
const blanks = ' '

// A scanner cuts text into rows of cells. encoding/csv knows neither runs of
// blanks nor padding after a closing quote, and copies every row.
type scanner struct {
	rest      string
	separator byte
	line      int // of the first character of rest, counted from 1
}

// next appends the cells of the next row, without their quotes and padding.
func (s *scanner) next(cells []string) ([]string, error) {
	for {
		s.rest = strings.TrimLeftFunc(s.rest, s.pads)
		if s.separator == blanks && (s.rest == "" || s.rest[0] == '\n') {
			s.skipLine()
			return cells, nil
		}
		cell, err := s.cell()
		if cells = append(cells, bare(cell)); err != nil || s.rest == "" || s.rest[0] == '\n' {
			s.skipLine()
			return cells, err
		}
		s.rest = s.rest[1:]
	}
}

func (s *scanner) pads(c rune) bool {
	return c != '\n' && unicode.IsSpace(c) && (s.separator == blanks || c != rune(s.separator))
}

func (s *scanner) ends(c byte) bool {
	return c == '\n' || c == s.separator || c == '\t' && s.separator == blanks
}

func (s *scanner) skipLine() (line string) {
	line, s.rest, _ = strings.Cut(s.rest, "\n")
	s.line++
	return line
}

// cell stops before the separator or the end of the line.
func (s *scanner) cell() (string, error) {
	if !strings.HasPrefix(s.rest, `"`) {
		return s.unquoted(), nil
	}
	for end := 1; ; end++ {
		n := strings.IndexByte(s.rest[end:], '"')
		if n < 0 {
			return "", errors.New("a quote is opened and never closed")
		}
		if end += n + 1; end == len(s.rest) || s.rest[end] != '"' {
			cell := strings.ReplaceAll(s.rest[1:end-1], `""`, `"`)
			s.rest, s.line = s.rest[end:], s.line+strings.Count(cell, "\n")
			if strings.TrimSpace(s.unquoted()) != "" {
				return cell, errors.New("text follows a closing quote")
			}
			return cell, nil
		}
	}
}

func (s *scanner) unquoted() (cell string) {
	end := 0
	for end < len(s.rest) && !s.ends(s.rest[end]) {
		end++
	}
	cell, s.rest = s.rest[:end], s.rest[end:]
	return cell
}

// bare removes padding, and what marks a cell as text for a spreadsheet.
func bare(cell string) string {
	cell = strings.TrimFunc(cell, func(c rune) bool { return unicode.IsSpace(c) || c > unicode.MaxASCII && unicode.Is(unicode.Cf, c) })
	if inner, ok := strings.CutPrefix(cell, `="`); ok {
		return strings.TrimSpace(strings.TrimSuffix(inner, `"`))
	}
	if cell != "" && (cell[0] == '\'' || cell[0] > unicode.MaxASCII) {
		return strings.Trim(cell, "'‘’“” ")
	}
	return cell
}

// isBlank reports whether a row is empty.
func isBlank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}

// atComment reports whether the next line is a comment, or a rule such as ---+---.
// A spreadsheet's #REF! or ##### in front of data is neither.
func (s *scanner) atComment() bool {
	line, _, _ := strings.Cut(s.rest, "\n")
	if strings.Trim(line, "-=+|:*# \t") == "" {
		return true
	}
	return line[0] == '*' || line[0] == '#' && !spreadsheetError.MatchString(line)
}

var spreadsheetError = regexp.MustCompile(`^#(#+[,;\t]|N/A|[A-Z/0]+[!?])`)
