// Package setting has the error for a setting that is wrong. The error carries the
// name of the setting's flag, so that the program can point to the line of the
// configuration file, or the variable, that gave the value.
package setting

import "fmt"

// An Error reports that a setting has a value that cannot be used.
type Error struct {
	// Name is the flag's, without its dashes.
	Name string
	// Entry counts from 1 to the value at fault, if the setting has several.
	Entry int
	Err   error
}

func (e *Error) Error() string {
	if e.Entry > 0 {
		return fmt.Sprintf("%s %d: %v", e.Name, e.Entry, e.Err)
	}
	return fmt.Sprintf("%s: %v", e.Name, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [*Error] for a setting, with a cause as [fmt.Errorf] makes it.
func Errorf(name, format string, args ...any) error {
	return &Error{Name: name, Err: fmt.Errorf(format, args...)}
}

// InEntry returns an [*Error] for the value at an index of a setting that has several.
func InEntry(name string, index int, err error) error {
	return &Error{Name: name, Entry: index + 1, Err: err}
}

// A ValueError is the cause of an [Error], and holds the very text at fault, by which
// its line is found within a list or a table.
type ValueError struct {
	Value string
	Err   error
}

func (e *ValueError) Error() string { return e.Err.Error() }

func (e *ValueError) Unwrap() error { return e.Err }
