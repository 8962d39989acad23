// Package marketdata is the stored form of a real tape: the folder that impactsim import writes.
// [Open] streams its trades in time order. docs/real-tapes.md describes the bytes.
//
// The packages below this one read vendors' files (tables, formats, depth), turn them into such a
// folder (importer) and measure a tape (flow, measure, analysis).
package marketdata

import (
	"os"
	"path/filepath"
	"time"
)

// The names in an imported folder.
const (
	TradesFile  = "trades.bin"
	OrdersFile  = "orders.bin" // only where the files had every order
	SummaryFile = "summary.json"
)

// Trade is one row of a vendor's file. An order that swept several price levels is several
// trades with one Time and Sign.
type Trade struct {
	Time     int64   // nanoseconds since 1970, UTC
	Price    float64 // may be zero or negative, as a spread's is
	Size     float64 // positive
	Bid, Ask float64 // standing before the trade; both 0 if not known
	Trader   uint32  // the aggressor, numbered from 1 in order of first trade; 0 if not known
	Sign     int8    // the aggressor's side: +1 bought, -1 sold, 0 not known
	Inferred bool    // Sign comes from the quote or tick rule, not from the file
	Rolled   bool    // the first trade of a future's next contract, whose price does not follow from the last
}

// Quoted reports whether the bid and the ask are known.
func (t *Trade) Quoted() bool { return t.Bid != 0 || t.Ask != 0 }

// Summary is summary.json. Its totals count the files' own rows and sides, less exact repeats of
// a trade id, before any sign is inferred.
type Summary struct {
	Version      string    `json:"version"`
	Symbol       string    `json:"symbol"`
	Trades       int64     `json:"trades"`
	Buys         int64     `json:"buys"`
	Sells        int64     `json:"sells"`
	Unsigned     int64     `json:"unsigned"`
	Volume       float64   `json:"volume"`
	SignedVolume float64   `json:"signed_volume"`
	FirstTime    time.Time `json:"first_time"`
	LastTime     time.Time `json:"last_time"`
	Inferred     int64     `json:"inferred"`     // unsigned trades that were given a sign
	Quoted       int64     `json:"quoted"`       // trades with a bid and an ask
	Traders      int64     `json:"traders"`      // distinct trader ids
	Repeats      int64     `json:"repeats"`      // exact repeats of a trade id, left out
	OutOfOrder   int64     `json:"out_of_order"` // rows that stepped against their file's direction in time
	NotPositive  int64     `json:"not_positive"` // trades whose price or bid is zero or less
	Rolls        int64     `json:"rolls"`        // changes from one contract to the next
	Book         Book      `json:"book,omitzero"`
	Files        []File    `json:"files"`
	Warnings     []string  `json:"warnings"`

	First []Trade `json:"-"` // the first few, in the summary that an import returns
}

// File says how one file was read.
type File struct {
	Name     string   `json:"name"`
	Format   string   `json:"format"`
	Detected []string `json:"detected"`
	Trades   int64    `json:"trades"`
	Skipped  []Skip   `json:"skipped"`
}

// Skip counts the rows that were left out for one reason.
type Skip struct {
	Reason string `json:"reason"`
	Rows   int64  `json:"rows"`
	Lines  []int  `json:"first_lines"`
}

// IsImported reports whether dir has the trades of an import, whole or not.
func IsImported(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, TradesFile))
	return err == nil
}
