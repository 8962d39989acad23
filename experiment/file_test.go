package experiment_test

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/impactsim/impactsim/experiment"
)

// badFiles gives, for each file, what its error must say: the line, the key and what is allowed.
var badFiles = map[string][]string{
	// Misspelt and misplaced keys.
	"seed: 1\nepisods: 5":             {"line 2", `"episods"`, "did you mean episodes?"},
	"maker:\n\n  prob_by: 0.5":        {"line 3", `"maker.prob_by"`, "did you mean maker.prob_buy?"},
	"exector:\n  rate: 0.1":           {"line 1", `"exector"`, "did you mean executor?"},
	"Ticks: 5":                        {"line 1", "did you mean ticks?"},
	"executor:\nduration: 5":          {"line 2", "executor.duration"},
	"ticks: 5\nseed: 1\nticks: 6":     {"line 3", "ticks", "twice", "line 1"},
	"maker.k: 1\nmaker:\n  k: 2":      {"line 3", "maker.k", "twice", "line 1"},
	"tiks: 1\nseed: x\nmaker: [flat]": {"line 1", "line 2", "line 3"},

	// Wrong types.
	"episodes: many":           {"line 1", "episodes must be a whole number from 1 to 10,000,000,000", `"many"`},
	"ticks: 10.5":              {"line 1", "ticks must be a whole number"},
	"ticks: [1, 2]":            {"line 1", "ticks must be a whole number", "a list"},
	"ticks: '100'":             {"line 1", "ticks must be a whole number", "remove the quotes"},
	"ticks:":                   {"line 1", "ticks must be a whole number", "empty"},
	"episodes: 100,000":        {"line 1", "episodes", "100_000"},
	"twin: maybe":              {"line 1", "twin must be true or false"},
	"seed: 1\nmaker: flat":     {"line 2", "maker must be", "prior"},
	"executor:\n  rate: 0,035": {"line 2", "executor.rate", "with a point"},
	"- ticks: 5":               {"line 1", "key: value", "a list"},
	"name: \"a\\nb\"":          {"line 1", "name must be one line"},

	// Out of range, and not numbers.
	"episodes: 0":                {"line 1", "episodes", "from 1 to"},
	"seed: -1":                   {"line 1", "seed", "from 0 to"},
	"seed: 18446744073709551616": {"line 1", "seed", "from 0 to"},
	"lanes: 0":                   {"line 1", "lanes", "from 1 to"},
	"executor:\n  rate: 1.5":     {"line 2", "executor.rate", "1.5", "to 1"},
	"executor:\n  rate: -0.1":    {"line 2", "executor.rate", "from 0"},
	"executor:\n  side: bye":     {"line 2", "executor.side must be random, buy or sell", "did you mean buy?"},
	"market:\n  theta: 0":        {"line 2", "market.theta must be a number"},
	"maker:\n  prob_buy: 1.01":   {"line 2", "maker.prob_buy", "from 0 to 1"},
	"executor:\n  rate: .nan":    {"line 2", "executor.rate must be a number", ".nan"},
	"market:\n  alpha: NaN":      {"line 2", "market.alpha must be a number", "NaN"},
	"market:\n  theta: .inf":     {"line 2", "market.theta must be a number"},
	"market:\n  theta: 1e999":    {"line 2", "market.theta must be a number"},

	// Contradictions.
	"market:\n  alpha: 2\n  volatility: 0.1":  {"line 2", "market.alpha", "market.volatility", "line 3"},
	"maker:\n  prior: flat\n  cutoff: 0.1":    {"line 3", "maker.cutoff", "maker.prior is cutoff", "line 2"},
	"maker:\n  prior: cutoff\n  k: 2":         {"line 3", "maker.k", "maker.prior is power"},
	"maker:\n  rate: 0.1":                     {"line 2", "maker.rate", "maker.kind is known"},
	"maker:\n  kind: known\n  prior: power":   {"line 3", "maker.prior", "maker.kind"},
	"ticks: 100\nexecutor:\n  duration: 1000": {"line 3", "executor.duration", "at most ticks", "line 1"},

	// Past the limits.
	"ticks: 10_000_001":        {"line 1", "ticks", "10,000,000"},
	"episodes: 10_000_000_001": {"line 1", "episodes", "10,000,000,000"},
	"episodes: 1e30":           {"line 1", "episodes", "10,000,000,000"},

	// Not YAML.
	"maker:\n\tprior: flat":   {"line 2", "tabs"},
	"seed: 1\nname: caf\xE9":  {"line 2", "UTF-8"},
	"ticks: 5\n---\nticks: 6": {"line 3", "second"},
}

func checkRefusal(t *testing.T, input string, err error, parts ...string) {
	t.Helper()
	if !errors.Is(err, experiment.ErrInput) {
		t.Errorf("%.60q: got %v, want an input error", input, err)
		return
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%.60q: the error does not say %q: %v", input, part, err)
		}
	}
}

// savedForms returns a text as various editors save it.
func savedForms(text string) map[string][]byte {
	windows := "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n")
	forms := map[string][]byte{"plain": []byte(text), "a mark and CRLF": []byte(windows), "CR": []byte(strings.ReplaceAll(text, "\n", "\r"))}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		forms["UTF-16 "+order.String()], _ = binary.Append(nil, order, utf16.Encode([]rune(windows)))
	}
	return forms
}

func TestBadFilesAreRefusedWithTheCause(t *testing.T) {
	for file, parts := range badFiles {
		_, err := experiment.Parse([]byte(file))
		checkRefusal(t, file, err, parts...)
	}
	for form, file := range savedForms("# é\n\nmaker:\n  prior: flta\n") {
		_, err := experiment.Parse(file)
		checkRefusal(t, form, err, "line 4", "did you mean flat?")
	}
}

func TestTheLimitsThemselvesAreAllowed(t *testing.T) {
	file := "ticks: 1e7\nepisodes: 1e10\n#"
	file += strings.Repeat("x", 1<<20-len(file))
	if e := parsed(t, file); e.Ticks != 1e7 || e.Episodes != 1e10 {
		t.Errorf("got %d ticks and %d episodes", e.Ticks, e.Episodes)
	}
	_, err := experiment.Parse([]byte(file + "x"))
	checkRefusal(t, "a byte more", err, "1 MiB")
}

func TestFilesAreReadHoweverTheyAreSaved(t *testing.T) {
	want := experiment.Default()
	want.Name, want.Episodes, want.Ticks, want.Executor.Rate = "été 市場 📈", 100_000, 100_000, 0.01
	files := savedForms("name: été 市場 📈\nepisodes: 1e5 # a comment\nticks: 100_000\nexecutor:\n  rate: 1e-2\n")
	files["JSON"] = []byte(`{"name":"\u00e9t\u00e9 市場 \ud83d\udcc8","episodes":1e+05,"ticks":100000.0,"executor":{"rate":0.01}}`)
	for form, file := range files {
		if got, err := experiment.Parse(file); err != nil || string(got.YAML()) != string(want.YAML()) {
			t.Errorf("%s: got %+v, %v", form, got, err)
		}
	}
	if got := parsed(t, "# nothing\n"); string(got.YAML()) != string(experiment.Default().YAML()) {
		t.Errorf("an empty file gives %+v", got)
	}
}

func TestLoadNamesTheFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "my study.yaml")
	_, err := experiment.Load(path)
	checkRefusal(t, "a missing file", err, path)
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	_, err = experiment.Load(dir)
	checkRefusal(t, "a folder", err, dir)

	if err := os.WriteFile(path, []byte("ticks: 50\nexecutor:\n  duration: 40"), 0o666); err != nil {
		t.Fatal(err)
	}
	if e, err := experiment.Load(path); err != nil || e.Name != "my study" {
		t.Errorf("got the name %q, %v", e.Name, err)
	}
	_, err = experiment.Load(path, "ticks=30")
	checkRefusal(t, "a contradiction", err, path+", line 3", `--set "ticks=30"`)
}

func TestOverridesWinOverTheFile(t *testing.T) {
	got := parsed(t, "ticks: 5\nmaker: {prior: cutoff, cutoff: 0.2}", "ticks=6", "ticks=7", "maker.prior=power", "name=a: #b")
	if got.Ticks != 7 || got.Maker.Prior != "power" || got.Maker.Cutoff != 0 || got.Name != "a: #b" {
		t.Errorf("got %+v", got)
	}
	for override, part := range map[string]string{"ticks": "key=value", "tiks=5": "did you mean ticks?", "ticks=": "whole number", "ticks=[": "whole number"} {
		_, err := experiment.Parse(nil, override)
		checkRefusal(t, override, err, "--set", part)
	}
}

func TestRunRefusesABadExperimentBeforeItWrites(t *testing.T) {
	for key, spoil := range map[string]func(*experiment.Experiment){
		"episodes":          func(e *experiment.Experiment) { *e = experiment.Experiment{} },
		"lanes":             func(e *experiment.Experiment) { e.Lanes = -1 },
		"executor.rate":     func(e *experiment.Experiment) { e.Executor.Rate = math.NaN() },
		"market.volatility": func(e *experiment.Experiment) { e.Market.Volatility = new(math.Inf(1)) },
		"maker.cutoff":      func(e *experiment.Experiment) { e.Maker.Cutoff = 0.2 },
		"executor.duration": func(e *experiment.Experiment) { e.Executor.Duration = e.Ticks + 1 },
	} {
		e, dir := experiment.Default(), filepath.Join(t.TempDir(), "out")
		spoil(&e)
		_, err := experiment.Run(t.Context(), e, experiment.Options{Dir: dir})
		checkRefusal(t, key, err, key)
		if _, err := os.Stat(dir); err == nil {
			t.Errorf("%s: the run folder was made", key)
		}
	}
}

func TestEveryExampleFileLoads(t *testing.T) {
	top, _ := filepath.Glob("../examples/*.yaml")
	nested, _ := filepath.Glob("../examples/*/*.yaml")
	if len(top) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range append(top, nested...) {
		if _, err := experiment.Load(path); err != nil {
			t.Error(err)
		}
	}
}

// FuzzParse checks that any file is either refused as bad input, or is valid and survives being
// written out and read again.
func FuzzParse(f *testing.F) {
	for file := range badFiles {
		f.Add([]byte(file), "seed=1")
	}
	for _, file := range savedForms(string(experiment.Default().YAML())) {
		f.Add(file, "maker.prior=power")
	}
	f.Add([]byte("maker: &m {kind: known, rate: &r .1}\nexecutor: {<<: {rate: *r}}\nname: !!str |\n  x"), "market={volatility: 0}")
	for _, name := range []string{`"'\`, "null", "*a", "a: b #c", " a ", "\u2028\u00a0\uFEFF\U000E0001"} {
		f.Add([]byte{}, "name="+name)
	}
	f.Fuzz(func(t *testing.T, file []byte, override string) {
		e, err := experiment.Parse(file, override)
		if err != nil {
			checkRefusal(t, string(file), err)
			return
		}
		if err := e.Validate(); err != nil {
			t.Fatalf("Parse accepted what Validate refuses: %v", err)
		}
		if again := parsed(t, string(e.YAML())); string(again.YAML()) != string(e.YAML()) {
			t.Fatalf("wrote\n%s\nand read\n%s", e.YAML(), again.YAML())
		}
	})
}
