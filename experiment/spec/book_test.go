package spec

import (
	"strings"
	"testing"
)

func TestWhatABookCannotDoIsRefusedByName(t *testing.T) {
	for settings, want := range map[string]string{
		"market.mechanism=sequential; maker.kind=none":                         "maker.kind can be none only in a book",
		"market.mechanism=batch; noise.kind=zero-intelligence":                 "needs a book",
		"market.mechanism=sequential; executor.style=passive":                  "executor.style applies only when market.mechanism is book",
		"market.mechanism=sequential; agents=[{name: a, latency: 1}]":          `the latency of "a"`,
		"market.mechanism=batch; agents=[{name: a, kind: avellaneda-stoikov}]": "needs market.mechanism: book",
		"noise.kind=gaussian":    "noise.kind must be unit",
		"maker.kind=none":        "only if the noise or an agent sends limit orders",
		"maker.kind=changepoint": "to show a ladder",
		"maker.memory=10":        "maker.memory must be 0 in a book",
		"recorder.by=crowd":      "cannot be crowd",
		"executor.size=2.5":      "whole number in a book",
		"executor.patience=3":    "executor.style is passive",
		"noise={kind: zero-intelligence, cancel_rate: 1e-8}":      "ticks to settle",
		"agents=[{name: a, role: maker}]":                         "cannot have role: maker",
		"agents=[{name: a, role: noise}]":                         "cannot have role: noise",
		"agents=[{name: a, latency: -1}]":                         "latency must be",
		"agents=[{name: a, latency: {law: log-uniform, max: 1}}]": "latency must be",
	} {
		_, err := Parse([]byte("market: {mechanism: book}"), strings.Split(settings, "; ")...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", settings, err)
		}
	}
}
