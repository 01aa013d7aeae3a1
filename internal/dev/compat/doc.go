// Package compat tests today's source against each commit in .ci/releases: what a
// release offered is still there, and today's daemon goes on from the state that it stored.
//
// TestReleases builds programs, and needs git and the project's history, so it runs only
// with PITWATCH_TEST_LONG. Give it -count=1: go test cannot see what it builds.
package compat
