package spec

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// settingsToTry has some values for every key, so a new key is covered as soon as it is in the table.
func settingsToTry(t *testing.T) (settings [][]string) {
	t.Helper()
	values := []string{"0", "0.02", "0.3", "1.5", "2", "40", "4096", "100000", "true", "false", "[{ticks: 5, rate: 0.2}]", "[rate]"}
	for _, k := range new(Experiment).keys() {
		var own []string
		for _, value := range append(k.choices, values...) {
			b := newBuilder(Default())
			if b.override(k.name + "=" + value); b.problems == nil {
				own = append(own, k.name+"="+value)
			}
		}
		if own != nil {
			settings = append(settings, own)
		}
	}
	// These open up the keys that need them.
	for range 4 {
		settings = append(settings, []string{"market.mechanism=batch", "maker.kind=known", "maker.prior=cutoff", "executor.rate={law: uniform, min: 0.01, max: 0.1}"})
	}
	return append(settings, []string{"agents=[{name: a}]", "agents.a.kind=momentum", "agents.a.timeout=3"}, []string{"sweep.noise.scale=[1, 3]", "sweep.ticks=[20, 900]"})
}

// meaning is an experiment's values, whichever of them were derived.
func meaning(e Experiment, err error) string {
	if err != nil {
		return "refused"
	}
	var text strings.Builder
	for _, point := range Points(e) {
		filled := Fill(point, nil).Experiment
		for _, k := range filled.keysWithAgents() {
			fmt.Fprintln(&text, k.setting())
		}
	}
	return text.String()
}

func TestASavedFileTakesAnyOverrideAsItsOriginalDoes(t *testing.T) {
	random, settings := rand.New(rand.NewPCG(1, 2)), settingsToTry(t)
	draw := func() string {
		own := settings[random.IntN(len(settings))]
		return own[random.IntN(len(own))]
	}
	accepted := 0
	for range 20 {
		var lines []string
		for range 8 {
			more := append(slices.Clone(lines), strings.Replace(draw(), "=", ": ", 1))
			if e, err := Parse([]byte(strings.Join(more, "\n"))); err == nil && e.Sweep == nil {
				lines = more
			}
		}
		file := []byte(strings.Join(lines, "\n"))
		e, _ := Parse(file)
		saved := Fill(e, nil).YAML()
		for range 8 {
			overrides := []string{draw(), draw()}[:random.IntN(3)]
			want := meaning(Parse(file, overrides...))
			if got, err := Parse(saved, overrides...); meaning(got, err) != want {
				t.Fatalf("with %q,\n%s\ngives\n%s\nbut\n%s\ngives\n%s%v", overrides, file, want, saved, meaning(got, err), err)
			} else if err == nil {
				accepted++
			}
		}
	}
	if accepted < 80 {
		t.Errorf("only %d of the draws were valid", accepted)
	}
}

func TestASavedFileIsFilledAndAnEditWins(t *testing.T) {
	e, _ := Parse([]byte("market.mechanism: batch"))
	saved := string(e.YAML())
	edited, err := Parse([]byte(strings.NewReplacer("duration: 400", "duration: 7", "\n  scale: 1", "\n  scale: 4").Replace(saved)), "ticks=300")
	if err != nil || edited.Executor.Duration != 7 || edited.Noise.Scale != 4 || edited.Maker.Noise.Scale != 4 || edited.Lanes != 16384 {
		t.Errorf("edited, it is %+v, %v", edited, err)
	}
	inCode, _ := Parse([]byte(saved))
	if inCode.Maker.Noise.Scale != 1 {
		t.Errorf("it is not filled: %+v", inCode)
	}
	if inCode.Noise.Scale = 4; Fill(inCode, nil).Maker.Noise.Scale != 4 {
		t.Errorf("the maker did not follow a change in code")
	}
}

func TestWhatStandsForTooMuchIsRefused(t *testing.T) {
	long := strings.Repeat("x", 20_000)
	aliases := strings.Repeat("*a, ", 9000)
	chain, keys := "- &n0 x\n", ""
	for i := range 500 {
		chain, keys = chain+fmt.Sprintf("- &n%d [*n%d]\n", i+1, i), keys+fmt.Sprintf("k%d: [1], ", i)
	}
	hundred := "[" + strings.Repeat("1, ", 99) + "1]"
	for name, c := range map[string]struct{ text, want string }{
		"params":      {"[{name: a, params: {a: &a " + long + ", b: [" + aliases + "]}}]", "aliases written out"},
		"a key":       {"[&a " + long + ", {*a : 1}]", "key is longer"},
		"a key's own": {"{" + long + ": {" + keys + "}}", "key is longer"},
		"a chain":     {"\n" + chain, "nested"},
		"merges":      {"[&a {" + keys + "}, {" + strings.Repeat("<<: *a, ", 1000) + "}]", "more than"},
	} {
		_, inFile := Parse([]byte("sweep.agents: " + c.text))
		_, inOverride := Parse(nil, "agents="+c.text)
		for _, err := range []error{inFile, inOverride} {
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: %.200v", name, err)
			}
		}
	}
	_, err := Parse([]byte("agents: [{name: a, params: {a: " + long + "}}]\nsweep: {seed: " + hundred + ", ticks: " + hundred + "}"))
	if err == nil || !strings.Contains(err.Error(), "in all") {
		t.Errorf("a long value at every point: %.200v", err)
	}
}
