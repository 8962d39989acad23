package panics_test

import (
	"errors"
	"io/fs"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
)

func TestAnAgentsPanicKeepsItsErrorAndItsPlace(t *testing.T) {
	e, err := experiment.Parse([]byte("{episodes: 2, agents: [{name: mine}]}"))
	if err != nil {
		t.Fatal(err)
	}
	mine := agents.Func(func(*agents.Market) float64 { panic(fs.ErrClosed) })
	_, err = experiment.Run(t.Context(), e, experiment.Options{InProcess: true, Agents: map[string]agents.Agent{"mine": mine}})
	if !errors.Is(err, fs.ErrClosed) || !strings.Contains(err.Error(), "panics_test.go:") {
		t.Errorf("got %v", err)
	}
}
