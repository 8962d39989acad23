// Package impactsim exports nothing. Start at package experiment to run a simulation, or at package
// agents to write a trader.
package impactsim

import (
	"embed"

	"github.com/impactsim/impactsim/internal/data/version/sources"
)

// Only a file in the module's root can embed them all. A test of package version names any that
// these patterns miss. [^.] skips an editor's lock files, which cannot be embedded.
//
//go:embed go.mod agent/[^.]*.go agents/[^.]*.go agents/*/[^.]*.go cmd/*/[^.]*.go proto/*/*/[^.]*.go
//go:embed exchange/[^.]*.go exchange/*/[^.]*.go exchange/*/*/[^.]*.go
//go:embed experiment/[^.]*.go experiment/*/[^.]*.go
//go:embed internal/*/[^.]*.go internal/*/*/[^.]*.go internal/*/*/*/[^.]*.go
//go:embed internal/numeric/kernel/[^.]*.s
//go:embed marketmaker/[^.]*.go
//go:embed recorder/[^.]*.go
var files embed.FS

func init() { sources.Files = files }
