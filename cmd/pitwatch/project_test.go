package main

import (
	"errors"
	"go/build"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

func TestScripts(t *testing.T) { testscript.Run(t, testscript.Params{Dir: "testdata"}) }

// layers lists what each package of the fold, and of ingest, may import of the project's own.
// A name that ends in / stands for all below it, and a package may always use its own internal/.
var layers = map[string]string{
	"internal/base/basel": "", "internal/base/spelling": "", "internal/base/text": "", "internal/base/archive": "",
	"bars": "", "volmodel": "", "cusum": "", "alerts": "", "alerts/publish": "", "config": "",

	"internal/base/remark":    "",
	"internal/base/period":    "bars",
	"internal/base/calibrate": "volmodel",
	"internal/base/release":   "bars volmodel config",
	"internal/history":        "bars alerts",
	"internal/verdict":        "bars alerts internal/book/ledger",

	"internal/book":           "bars volmodel alerts config internal/history internal/verdict internal/book/",
	"internal/book/figures":   "bars",
	"internal/book/market":    "bars config internal/book/figures",
	"internal/book/holdings":  "bars config internal/book/figures internal/book/market",
	"internal/book/supported": "bars volmodel internal/book/",
	"internal/book/ledger":    "bars internal/book/figures",

	"monitor": "bars volmodel cusum alerts config internal/history internal/verdict " +
		"internal/book internal/book/",
	"monitor/internal/detect":    "bars volmodel cusum alerts config",
	"monitor/internal/external":  "bars volmodel alerts",
	"monitor/internal/feedcheck": "bars alerts",

	"ingest": "bars internal/book/figures", "ingest/stream": "", "ingest/internal/scan": "", "ingest/internal/source": "",
	"ingest/internal/message":  "bars internal/book/figures ingest/internal/scan",
	"ingest/internal/rows":     "bars internal/book/figures ingest/internal/source ingest/internal/message",
	"ingest/internal/cell":     "ingest/internal/source ingest/internal/rows ingest/internal/scan",
	"ingest/internal/table":    "bars ingest/internal/source ingest/internal/rows ingest/internal/scan ingest/internal/cell",
	"ingest/internal/jsonl":    "bars ingest/internal/source ingest/internal/rows ingest/internal/scan ingest/internal/message",
	"ingest/internal/desk":     "bars ingest/internal/source ingest/internal/rows ingest/internal/scan ingest/internal/cell",
	"ingest/internal/tabulate": "ingest/internal/source ingest/internal/scan ingest/internal/message",
	"ingest/internal/bi5":      "bars ingest/internal/source ingest/internal/rows",
}

func TestPackagesKeepToTheirLayers(t *testing.T) {
	const module = "github.com/pitwatch/pitwatch/"
	impure := regexp.MustCompile(`time\.(Now|Since|Until|Sleep|After|NewTi)\w*\(|(?m)^\s*go (func|\w+[.(])|` +
		`^(\s*|import )"(os|net|net/http|log|math/rand(/v2)?|crypto/rand)"$|nats-io|zerolog`)
	for name, list := range layers {
		allowed := append(strings.Fields(list), "internal/base/", name+"/internal/")
		p := testbed.Must(build.ImportDir("../../"+name, 0))
		for _, path := range p.Imports {
			own, ours := strings.CutPrefix(path, module)
			permits := func(a string) bool { return a == own || (strings.HasSuffix(a, "/") && strings.HasPrefix(own, a)) }
			if ours && !slices.ContainsFunc(allowed, permits) {
				t.Errorf("%s imports %s", name, own)
			}
		}
		if strings.HasPrefix(name, "ingest") || name == "alerts/publish" {
			continue
		}
		for _, file := range p.GoFiles {
			if found := impure.Find(testbed.Must(os.ReadFile(filepath.Join(p.Dir, file)))); found != nil {
				t.Errorf("%s/%s is part of the fold, and has %s", name, file, found)
			}
		}
	}
}

func TestExamplesInTheDocsAndTheHelpAreValid(t *testing.T) {
	parser := kong.Must(&commands{}, kong.PostBuild(fillInLongHelp), kong.Vars{"version": ""})
	settings := []string{string(testbed.Must(os.ReadFile("../../packaging/pitwatch.toml")))}
	var lines []string
	for _, command := range parser.Model.Children {
		_, example, _ := strings.Cut(command.Detail, "Example:\n\n  ")
		lines = append(lines, example)
		if !strings.HasPrefix(example, "pitwatch "+command.Name) {
			t.Errorf("the help of %s has no example", command.Name)
		}
	}
	for _, page := range manualPages() {
		text := string(testbed.Must(os.ReadFile(page)))
		for _, block := range regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(text, -1) {
			settings = append(settings, block[1])
		}
		for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllString(text, -1) {
			lines = append(lines, regexp.MustCompile(`(?m)^pitwatch .*`).FindAllString(block, -1)...)
		}
	}
	quoted, redirection := regexp.MustCompile(`"[^"]* [^"]*"`), regexp.MustCompile(` [>#&|].*`)
	for _, line := range lines {
		command := redirection.ReplaceAllString(quoted.ReplaceAllString(line, "text"), "")
		if _, err := parser.Parse(strings.Fields(command)[1:]); err != nil {
			t.Errorf("%s: %v", line, err)
		}
	}
	for _, text := range settings {
		_, err := config.Load(config.Sources{TOML: []byte(text), Kinds: monitor.Kinds()})
		if err != nil && !errors.Is(err, config.ErrNoGroup) {
			t.Errorf("%s\n%v", text, err)
		}
	}
	if len(settings) < 5 || len(lines) < 20 {
		t.Errorf("only %d configurations and %d commands were found", len(settings), len(lines))
	}
}

func TestBadUsageHasItsOwnExitStatus(t *testing.T) {
	quotes := csvFile(t, market(t, "1"))
	for cause, args := range map[string][]string{
		"its own desks and markets":   {"simulate", "--firm", t.TempDir(), "--calendar", "nyse"},
		"give more --days":            {"simulate", "--firm", t.TempDir(), "--days", "1", "--start", "2024-01-06"},
		"unknown flag":                {"replay", "--nope"},
		"no symbols to monitor":       {"run"},
		"unknown time zone":           {"inspect", "--timezone", "Mars", quotes},
		"must be one of":              {"fit", quotes},
		"choose from normal, t, ged":  {"fit", "--symbol", "eur/usd", "--distribution", "x", quotes},
		"must fall inside the data":   {"backtest", "--split", "2030-01-01", quotes},
		"would be overwritten":        {"backtest", "--csv", quotes, quotes},
		"each symbol of a group once": {"backtest", "--order", "EURUSD", quotes}, "--since": {"watch", "--since", "soon"},
		"not a host and port": {"run", "--symbols", "A", "--http", ""},
	} {
		start(t, args...).exit(2).logs(cause)
	}
}

func TestEveryKindOfAlertIsInTheCatalogAndTheManual(t *testing.T) {
	read := func(name string) string { return string(testbed.Must(os.ReadFile(filepath.Join("..", "..", name)))) }
	catalog := alerts.Kinds(alerts.OfModel | alerts.OfPortfolio | alerts.OfFeed)
	manual := read("docs/alerts.md")
	declared := regexp.MustCompile(`Kind += "(\w+)"`).FindAllString(read("alerts/kinds.go"), -1)
	if len(declared) != len(catalog) {
		t.Errorf("alerts/kinds.go declares %d kinds, and its catalog has %d", len(declared), len(catalog))
	}
	for _, about := range catalog {
		if about.Advice == "" || !strings.Contains(manual, "`"+string(about.Kind)+"`") {
			t.Errorf("%s lacks its advice, or its row in docs/alerts.md", about.Kind)
		}
	}
}
