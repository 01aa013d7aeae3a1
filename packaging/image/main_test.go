package main

import (
	"archive/tar"
	"crypto/x509"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/validate"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheSavedImageRunsAsAUserWhoOwnsOnlyTheState(t *testing.T) {
	release := t.TempDir()
	check(t, os.Mkdir(filepath.Join(release, "packaging"), 0o700))
	for _, name := range []string{"pitwatch", "packaging/pitwatch.toml", "LICENSE", "NOTICES"} {
		check(t, os.WriteFile(filepath.Join(release, name), []byte(name), 0o600))
	}
	built, err := build(release, "arm64", "1.0.0~rc1")
	check(t, err)
	out := filepath.Join(t.TempDir(), "image.tar")
	check(t, save(built, "1.0.0~rc1", out))

	image, err := tarball.ImageFromPath(out, nil)
	check(t, err)
	check(t, validate.Image(image))
	config, err := image.ConfigFile()
	check(t, err)
	if config.Config.User != "65532:65532" || config.Architecture != "arm64" {
		t.Errorf("it runs as %q on %s", config.Config.User, config.Architecture)
	}
	headers := map[string]*tar.Header{}
	files := tar.NewReader(mutate.Extract(image))
	for {
		header, err := files.Next()
		if err == io.EOF {
			break
		}
		check(t, err)
		name := filepath.Join("/", header.Name)
		headers[name] = header
		if (header.Uid == user) != (name == "/var/lib/pitwatch") {
			t.Errorf("%s belongs to %d", name, header.Uid)
		}
	}
	if program := headers[config.Config.Entrypoint[0]]; program == nil || program.Mode != 0o755 {
		t.Errorf("the program is %+v", program)
	}
	if headers[config.Config.WorkingDir] == nil || !x509.NewCertPool().AppendCertsFromPEM(authorities()) {
		t.Error("it lacks the state's folder or the certificates")
	}
}
