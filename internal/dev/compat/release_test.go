package compat

import (
	"archive/zip"
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// firstRelease had no desks' portfolios and no receivers.
const firstRelease = "8816254"

// version is one state of the source, and the program built from it.
type version struct{ source, binary string }

// TestReleases builds each release, and compares it with today's source.
func TestReleases(t *testing.T) {
	if !testbed.Long() {
		t.Skip("PITWATCH_TEST_LONG is not set; this builds each release from the git history")
	}
	root := testbed.Must(filepath.Abs("../../.."))
	list := testbed.Must(os.ReadFile(filepath.Join(root, ".ci", "releases")))
	commits := strings.Fields(string(list))
	if len(commits) == 0 {
		t.Fatal(".ci/releases names no commit")
	}
	today := build(t, root)
	for _, commit := range commits {
		t.Run(commit, func(t *testing.T) {
			released := build(t, export(t, root, commit))
			withDesks := commit != firstRelease
			t.Run("names", func(t *testing.T) { checkGoNames(t, released, today) })
			t.Run("declared", func(t *testing.T) {
				promised := declared(t, released, withDesks)
				promised.checkKeptIn(t, declared(t, today, withDesks))
			})
			t.Run("served", func(t *testing.T) {
				quotes := simulate(t, released)
				paths := routes(t, released)
				promised := served(t, released, quotes, paths)
				promised.checkKeptIn(t, served(t, today, quotes, paths))
			})
			t.Run("upgrade", func(t *testing.T) { checkUpgrades(t, released, today, withDesks) })
		})
	}
}

// export writes a commit's files to a new folder.
func export(t *testing.T, repository, commit string) string {
	archive := tool(t, repository, "git", "archive", "--format=zip", commit)
	files := testbed.Must(zip.NewReader(bytes.NewReader(archive), int64(len(archive))))
	dir := t.TempDir()
	testbed.Check(t, os.CopyFS(dir, files))
	return dir
}

func build(t *testing.T, source string, flags ...string) version {
	v := version{source: source, binary: filepath.Join(t.TempDir(), "pitwatch")}
	args := []string{"build", "-buildvcs=false", "-ldflags=-s", "-o", v.binary}
	args = append(args, flags...)
	args = append(args, "./cmd/pitwatch")
	tool(t, source, "go", args...)
	return v
}

// command has an empty environment, so that no variable points it at a real broker.
func (v version) command(args ...string) *exec.Cmd {
	cmd := exec.Command(v.binary, args...)
	cmd.Env = []string{}
	return cmd
}

// tool runs a program in a folder, and returns its output.
func tool(t *testing.T, dir, name string, args ...string) []byte {
	t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Dir = dir
	return output(t, cmd)
}

func output(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		t.Fatalf("%v: %v\n%s", cmd, err, exit.Stderr)
	}
	testbed.Check(t, err)
	return out
}

// checkGoNames leaves the judgement to apidiff, whose exit status is 0 either way.
func checkGoNames(t *testing.T, released, today version) {
	const (
		apidiff = "golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5"
		module  = "github.com/pitwatch/pitwatch"
	)
	names := filepath.Join(t.TempDir(), "names")
	tool(t, released.source, "go", "run", apidiff, "-m", "-w", names, module)
	if broken := tool(t, today.source, "go", "run", apidiff, "-m", "-incompatible", names, module); len(broken) > 0 {
		t.Errorf("Go names are gone or changed:\n%s", broken)
	}
}
