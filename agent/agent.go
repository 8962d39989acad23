// Package agent is for writing your own trader or market maker in Go.
package agent

import "github.com/impactsim/impactsim/internal/plugin"

// Agent is a trader or a market maker, ready to run.
type Agent = plugin.Agent
