// Package compat tests today's source against each commit in .ci/releases: what a
// release offered is still there, and what it stored is taken up warm.
//
// The tests build programs, and need git and the project's history, so they run only
// with PITWATCH_TEST_LONG. Give them -count=1: go test cannot see what they build.
package compat
