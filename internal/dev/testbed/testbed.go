// Package testbed holds what the tests of several packages share: the market
// data, and real brokers on loopback.
package testbed

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

// Data returns the path of a file of market data. It skips the test unless
// PITWATCH_TEST_DATA names the folder.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("PITWATCH_TEST_DATA")
	if dir == "" {
		t.Skip("PITWATCH_TEST_DATA is not set")
	}
	return filepath.Join(dir, name)
}

// Long reports whether PITWATCH_TEST_LONG asks for the full fault runs.
func Long() bool { return os.Getenv("PITWATCH_TEST_LONG") != "" }

// Must returns a value, and panics at an error, which fails the test.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// File writes a temporary file, and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Check ends the test at an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Near fails the test unless got is within the tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.15g, want %.15g within %g", what, got, want, tolerance)
	}
}
