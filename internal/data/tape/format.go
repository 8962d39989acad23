// Package tape checks, encodes, stores and reads tapes. docs/tape.md describes the format.
package tape

import (
	"fmt"
	"path/filepath"
)

// FormatVersion is the newest version of the format. Version 2 adds books.
const FormatVersion = 2

// VersionFor is the oldest version that can hold a market's tape, so that older readers take all that they can.
func VersionFor(isBook bool) uint32 {
	if isBook {
		return FormatVersion
	}
	return 1
}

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
	maxOpeningBytes = 8 << 20   // a header or a start record
	maxQuoteBytes   = 8 << 20   // a tick's tables of quotes, however few its lanes
	maxEventBytes   = 256 << 20 // a tick's events in books
	maxMessageBytes = 256 << 20
	// Fields are counted at all depths.
	maxRecordFields  = 4096
	maxMessageFields = 1 << 20
)

func batchPath(dir string, batch uint64) string {
	return filepath.Join(dir, fmt.Sprintf("%s%06d%s", batchPrefix, batch, extension))
}
