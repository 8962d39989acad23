// Package tape checks, encodes, stores and reads tapes. docs/tape.md describes the format.
package tape

import (
	"fmt"
	"path/filepath"
)

// FormatVersion is the version of the format that is written, and the newest that is read.
const FormatVersion = 1

// MaxTicks bounds an episode.
const MaxTicks = 10_000_000

const (
	extension     = ".pb.zst"
	headerName    = "header" + extension
	batchPrefix   = "batch-"
	partialSuffix = ".partial"

	frameBytes  = 256 << 10 // a frame of ticks is closed once it has this much
	windowBytes = 1 << 20
)

// Limits, which bound what a file can make a reader allocate.
const (
	maxOpeningBytes = 8 << 20 // a header or a start record
	maxQuoteBytes   = 8 << 20 // a tick's tables of quotes, however few its lanes
	maxMessageBytes = 256 << 20
	// Fields are counted at all depths.
	maxRecordFields  = 4096
	maxMessageFields = 1 << 20
)

func batchPath(dir string, batch uint64) string {
	return filepath.Join(dir, fmt.Sprintf("%s%06d%s", batchPrefix, batch, extension))
}
