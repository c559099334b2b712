// Package setting has the error for a setting that is wrong. The error carries the
// name of the setting's flag, so that the program can point to the line of the
// configuration file, or the variable, that gave the value.
package setting

import "fmt"

// An Error reports that a setting has a value that cannot be used.
type Error struct {
	// Name is the flag's, without its dashes.
	Name string
	Err  error
}

func (e *Error) Error() string { return e.Name + ": " + e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [*Error] for a setting, with a cause as [fmt.Errorf] makes it.
func Errorf(name, format string, args ...any) error {
	return &Error{name, fmt.Errorf(format, args...)}
}
