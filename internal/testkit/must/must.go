// Package must ends a test at an error that the test does not expect.
package must

// A Test is a [testing.TB], or the test of a property.
type Test interface {
	Helper()
	Fatal(args ...any)
}

// Do fails the test if err is not nil.
func Do(t Test, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Get returns the result of a call, and panics if the call failed.
func Get[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}
