package importer

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
	"github.com/impactsim/impactsim/internal/present/words"
)

// Describe says what an import detected, skipped and stored. It leaves out the warnings.
func Describe(s marketdata.Summary) string {
	var text strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&text, "\n%-8s %s", label+":", fmt.Sprintf(format, args...))
	}
	number := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	text.WriteString(describeFiles(s) + "\n")
	if s.Symbol != "" {
		line("Symbol", "%s", formats.Printable(s.Symbol))
	}
	line("Trades", "%s (%s, %s, %s unsigned)", words.Count(s.Trades), words.Plural(s.Buys, "buy"), words.Plural(s.Sells, "sell"), words.Count(s.Unsigned))
	if s.Inferred > 0 {
		line("Signs", "%s of the unsigned inferred, and marked so", words.Count(s.Inferred))
	}
	line("Volume", "%s (signed %s)", number(s.Volume), number(s.SignedVolume))
	line("Time", "%s to %s", s.FirstTime.Format(time.RFC3339Nano), s.LastTime.Format(time.RFC3339Nano))
	if s.Quoted > 0 {
		line("Quotes", "on %s", words.Plural(s.Quoted, "trade"))
	}
	if s.Traders > 0 {
		line("Traders", "%s", words.Count(s.Traders))
	}
	return text.String()
}

func describeFiles(s marketdata.Summary) string {
	var lines []string
	for _, file := range s.Files {
		lines = append(lines,
			fmt.Sprintf("%s: %s, %s", formats.Printable(file.Name), file.Format, words.Plural(file.Trades, "trade")),
			"  detected "+strings.Join(file.Detected, "; "))
		for _, skip := range file.Skipped {
			where := "line " + strings.ReplaceAll(strings.Trim(fmt.Sprint(skip.Lines), "[]"), " ", ", ")
			if skip.Rows > int64(len(skip.Lines)) {
				where += ", ..."
			}
			lines = append(lines, fmt.Sprintf("  skipped %s: %s (%s)", words.Plural(skip.Rows, "row"), skip.Reason, where))
		}
	}
	return strings.Join(lines, "\n")
}
