package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// surface is a set of facts that users may rely on, such as "flag pitwatch run --data
// reads PITWATCH_DATA". A change loses a fact, and an addition loses none.
type surface map[string]bool

func (s surface) add(format string, args ...any) { s[fmt.Sprintf(format, args...)] = true }

// checkKeptIn fails the test for each fact that today's surface lacks.
func (s surface) checkKeptIn(t *testing.T, today surface) {
	for _, fact := range slices.Sorted(maps.Keys(s)) {
		if !today[fact] {
			t.Error("no longer true:", fact)
		}
	}
	t.Log(len(s), "facts checked")
}

// checkHas wants a fact of each kind, since an empty surface would let any change pass.
func (s surface) checkHas(t *testing.T, kinds ...string) {
	facts := slices.Collect(maps.Keys(s))
	for _, kind := range kinds {
		if !slices.ContainsFunc(facts, func(fact string) bool { return strings.HasPrefix(fact, kind+" ") }) {
			t.Errorf("no %s was found", kind)
		}
	}
}

// declared returns a version's commands, flags, keys and record fields. They come from
// its own types, since help and sample output leave some out.
func declared(t *testing.T, v version, withDesks bool) surface {
	// The files' init functions run in order of name, and the probe's ends the program.
	program := filepath.Join(v.source, "cmd", "pitwatch")
	added := map[string]string{filepath.Join(program, "zz_probe.go"): testbed.Must(filepath.Abs("testdata/probe.go"))}
	if withDesks {
		added[filepath.Join(program, "zz_desks.go")] = testbed.Must(filepath.Abs("testdata/desks.go"))
	}
	if _, err := os.Stat(filepath.Join(program, "help.go")); err == nil {
		added[filepath.Join(program, "zz_help.go")] = testbed.Must(filepath.Abs("testdata/help.go"))
	}
	overlay := testbed.Must(json.Marshal(map[string]any{"Replace": added}))
	probe := build(t, v.source, "-overlay", testbed.File(t, "overlay.json", string(overlay)))
	facts := string(output(t, probe.command()))
	s := surface{}
	for fact := range strings.Lines(facts) {
		s[strings.TrimSpace(fact)] = true
	}
	// A key has an environment variable if setting the variable changes what check prints.
	unset := output(t, v.command("check", "--symbols", "A"))
	for _, key := range regexp.MustCompile(`(?m)^key \.(\w+)\.(\w+) `).FindAllStringSubmatch(facts, -1) {
		variable := strings.ToUpper("PITWATCH_" + key[1] + "_" + key[2])
		check := v.command("check", "--symbols", "A")
		check.Env = []string{variable + "=other"}
		if got, _ := check.Output(); !bytes.Equal(got, unset) { // refusing the value is reading it too
			s.add("variable %s is read", variable)
		}
	}
	s.checkHas(t, "command", "flag", "key", "variable", "model", "field")
	if withDesks {
		s.checkHas(t, "field *monitor.PortfolioRecord.var")
	}
	return s
}

// routes returns the paths that a version's source registers, but for the page's own.
func routes(t *testing.T, v version) (paths []string) {
	pattern := regexp.MustCompile(`"GET (/[^"{]*)`)
	source := os.DirFS(v.source)
	testbed.Check(t, fs.WalkDir(source, ".", func(name string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			for _, route := range pattern.FindAllSubmatch(testbed.Must(fs.ReadFile(source, name)), -1) {
				if path := string(route[1]); !strings.HasPrefix(path, "/page/") {
					paths = append(paths, path)
				}
			}
		}
		return err
	}))
	return paths
}

// everyField turns on each optional part of the records.
const everyField = defaults + `
[[group.portfolio]]
name = "spread"
weights = { EURUSD = 1, GBPUSD = -1 }
[[group.model]]
name = "fast"
kind = "riskmetrics"
mvar = true
[[group.model]]
name = "daily"
kind = "var-rv"
`

// served returns the subjects, JSON, routes and metrics of a version in the midst of a storm.
func served(t *testing.T, v version, m market, paths []string) surface {
	s := surface{}
	site := newSite(t, everyField, embedded)
	d := site.run(v)
	js := testbed.Connect(t, site.url)
	public := listen(t, js.Conn())
	quotes := m.file(t, beginning, midStorm)
	d.feed(public, midStorm, quotes)
	for _, r := range public() {
		s.add("subject %s carries %s", r.subjectPattern(), r.Type)
		s.addJSON("record "+r.Type+" ", gjson.Parse(r.text))
	}
	for stream := range js.ListStreams(t.Context()).Info() {
		for _, subject := range stream.Config.Subjects {
			s.add("stream %s holds %s", stream.Config.Name, subject)
		}
	}
	d.await("a standing alert in /status", func() bool {
		return gjson.Get(d.get("/status").body, "groups.0.standing.0").Exists()
	})
	for _, path := range paths {
		answer := d.get(path)
		s.add("route %s answers %d with %s", path, answer.code, answer.mediaType)
		if answer.mediaType == "application/json" {
			s.addJSON("route "+path+" ", gjson.Parse(answer.body))
		}
	}
	s.addMetrics(d.get("/metrics").body)
	for _, args := range [][]string{{"backtest", "--json", quotes}, {"fit", "--json", "--symbol", "EURUSD", quotes}} {
		printed := output(t, v.command(args...))
		s.addJSON("output of "+args[0]+" ", gjson.ParseBytes(printed))
	}
	s.checkHas(t, "subject", "record", "stream", "route", "metric", "output")
	return s
}

// subjectPattern puts placeholders for an alert's severity and kind, which may change with the detectors.
func (r record) subjectPattern() string {
	tokens := strings.Split(r.subject, ".")
	for i, token := range tokens {
		switch token {
		case r.Severity:
			tokens[i] = "<severity>"
		case r.Kind:
			tokens[i] = "<kind>"
		}
	}
	return strings.Join(tokens, ".")
}

// addJSON adds the path and type of each value. A null is a missing value of any type.
func (s surface) addJSON(path string, value gjson.Result) {
	switch {
	case value.IsArray():
		for _, element := range value.Array() {
			s.addJSON(path+"[]", element)
		}
	case value.IsObject():
		for name, member := range value.Map() {
			s.addJSON(path+"."+name, member)
		}
	case value.IsBool():
		s.add("%s is Boolean", path)
	case value.Type != gjson.Null:
		s.add("%s is %s", path, value.Type)
	}
}

// addMetrics takes a metric's labels as one fact: an added label breaks queries that match on them.
func (s surface) addMetrics(exposition string) {
	for _, m := range regexp.MustCompile(`(?m)^# TYPE (pitwatch_\w+) (\w+)`).FindAllStringSubmatch(exposition, -1) {
		s.add("metric %s is a %s", m[1], m[2])
	}
	value := regexp.MustCompile(`="(\\.|[^"\\])*"`)
	for _, series := range regexp.MustCompile(`(?m)^pitwatch_\w+(\{.*\})?`).FindAllString(exposition, -1) {
		s.add("metric %s exists", value.ReplaceAllString(series, ""))
	}
}
