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

	frameBytes     = 256 << 10 // records are compressed in frames of at least this size
	maxRecordBytes = 64 << 20
	windowBytes    = 1 << 20
)

func batchPath(dir string, batch uint64) string {
	return filepath.Join(dir, fmt.Sprintf("%s%06d%s", batchPrefix, batch, extension))
}
