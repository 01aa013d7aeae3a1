// Command image writes pitwatch's container image, with no engine. It is a module of
// its own, so that its dependencies are not the product's.
package main

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path"
	"regexp"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/types"
)

func main() {
	from := flag.String("from", "", "the folder of an unpacked release for Linux")
	arch := flag.String("arch", "amd64", "its architecture")
	version := flag.String("version", "", "its version")
	out := flag.String("out", "", "the archive to write")
	flag.Parse()
	image, err := build(*from, *arch, *version)
	if err == nil {
		err = save(image, *version, *out)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "image:", err)
		os.Exit(1)
	}
}

// build returns the image of a release. It holds no dates, so one release always gives one digest.
func build(from, arch, version string) (v1.Image, error) {
	files, err := rootFilesystem(from)
	if err != nil {
		return nil, err
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(files)), nil }
	layer, err := tarball.LayerFromOpener(open, tarball.WithMediaType(types.OCILayer), tarball.WithCompressedCaching)
	if err != nil {
		return nil, err
	}
	base := mutate.ConfigMediaType(mutate.MediaType(empty.Image, types.OCIManifestSchema1), types.OCIConfigJSON)
	base, err = mutate.ConfigFile(base, &v1.ConfigFile{
		OS:           "linux",
		Architecture: arch,
		RootFS:       v1.RootFS{Type: "layers"},
		Config: v1.Config{
			// Kubernetes can tell that a user is not root only from a number.
			User:         fmt.Sprintf("%d:%d", user, user),
			Entrypoint:   []string{"/usr/bin/pitwatch"},
			Cmd:          []string{"run", "--config", "/etc/pitwatch/pitwatch.toml"},
			Env:          []string{"PATH=/usr/bin", "PITWATCH_DATA=/" + state, "PITWATCH_HTTP=0.0.0.0:9464"},
			WorkingDir:   "/" + state,
			Volumes:      map[string]struct{}{"/" + state: {}},
			ExposedPorts: map[string]struct{}{"9464/tcp": {}},
			Labels: map[string]string{
				"org.opencontainers.image.title":   "pitwatch",
				"org.opencontainers.image.version": version,
			},
		},
	})
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(base, layer)
}

var notInTag = regexp.MustCompile(`[^\w.-]`)

// save writes an OCI layout as one archive, with the manifest.json that an older Docker looks for.
func save(image v1.Image, version, out string) (err error) {
	dir, err := os.MkdirTemp("", "pitwatch-image")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	folder, err := layout.Write(dir, empty.Index)
	if err != nil {
		return err
	}
	tag := notInTag.ReplaceAllString(version, "_")
	name := "pitwatch:" + tag
	names := map[string]string{"org.opencontainers.image.ref.name": tag, "io.containerd.image.name": name}
	if err := folder.AppendImage(image, layout.WithAnnotations(names)); err != nil {
		return err
	}
	manifest, err := dockerManifest(image, name)
	if err != nil {
		return err
	}
	if err := folder.WriteFile("manifest.json", manifest, 0o644); err != nil {
		return err
	}
	file, err := os.Create(out)
	if err != nil {
		return err
	}
	archive := tar.NewWriter(file)
	return errors.Join(archive.AddFS(os.DirFS(dir)), archive.Close(), file.Close())
}

func dockerManifest(image v1.Image, name string) ([]byte, error) {
	manifest, err := image.Manifest()
	if err != nil {
		return nil, err
	}
	blob := func(d v1.Descriptor) string { return path.Join("blobs", d.Digest.Algorithm, d.Digest.Hex) }
	return json.Marshal(tarball.Manifest{{
		Config:   blob(manifest.Config),
		RepoTags: []string{name},
		Layers:   []string{blob(manifest.Layers[0])},
	}})
}
