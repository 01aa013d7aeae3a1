package main

import (
	"archive/tar"
	"bytes"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/crypto/x509roots/fallback/bundle"
)

const (
	// user is the id that distroless images give to their user who is not root.
	user  = 65532
	state = "var/lib/pitwatch"
)

// entry is a file of the image, or a folder if it has no content.
type entry struct {
	name    string
	mode    int64
	owner   int
	content []byte
}

// rootFilesystem returns the image's files as a tar archive.
func rootFilesystem(release string) ([]byte, error) {
	entries := []entry{
		{name: "etc", mode: 0o755},
		{name: "etc/group", mode: 0o644, content: fmt.Appendf(nil, "pitwatch:x:%d:\n", user)},
		{name: "etc/passwd", mode: 0o644, content: fmt.Appendf(nil, "pitwatch:x:%d:%d::/%s:/nonexistent\n", user, user, state)},
		{name: "etc/pitwatch", mode: 0o755},
		{name: "etc/ssl", mode: 0o755},
		{name: "etc/ssl/certs", mode: 0o755},
		{name: "etc/ssl/certs/ca-certificates.crt", mode: 0o644, content: authorities()},
		{name: "tmp", mode: 0o1777},
		{name: "usr", mode: 0o755},
		{name: "usr/bin", mode: 0o755},
		{name: "usr/share", mode: 0o755},
		{name: "usr/share/doc", mode: 0o755},
		{name: "usr/share/doc/pitwatch", mode: 0o755},
		{name: "var", mode: 0o755},
		{name: "var/lib", mode: 0o755},
		{name: state, mode: 0o700, owner: user},
	}
	for _, copied := range []struct {
		from, to string
		mode     int64
	}{
		{"pitwatch", "usr/bin/pitwatch", 0o755},
		{"packaging/pitwatch.toml", "etc/pitwatch/pitwatch.toml", 0o644},
		{"LICENSE", "usr/share/doc/pitwatch/LICENSE", 0o644},
		{"NOTICES", "usr/share/doc/pitwatch/NOTICES", 0o644},
	} {
		content, err := os.ReadFile(filepath.Join(release, copied.from))
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry{name: copied.to, mode: copied.mode, content: content})
	}
	return pack(entries)
}

func pack(entries []entry) ([]byte, error) {
	var packed bytes.Buffer
	archive := tar.NewWriter(&packed)
	for _, e := range entries {
		header := tar.Header{Name: e.name, Mode: e.mode, Uid: e.owner, Gid: e.owner, Size: int64(len(e.content))}
		if e.content == nil {
			header.Typeflag = tar.TypeDir
			header.Name += "/"
		}
		if err := archive.WriteHeader(&header); err != nil {
			return nil, err
		}
		if _, err := archive.Write(e.content); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return packed.Bytes(), err
}

// authorities returns Mozilla's root certificates, which receivers over HTTPS need. The building
// machine's own could hold a firm's private ones.
func authorities() (certificates []byte) {
	for root := range bundle.Roots() {
		if root.Constraint == nil { // a PEM file cannot limit its trust
			certificates = append(certificates, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})...)
		}
	}
	return certificates
}
