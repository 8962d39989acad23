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

// tradesShown is how many trades a user sees, to check that they were read rightly.
const tradesShown = 5

func number(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// Describe says what an import detected, skipped and stored. It leaves out the warnings.
func Describe(s marketdata.Summary) string {
	var text strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&text, "\n%-8s %s", label+":", fmt.Sprintf(format, args...))
	}
	text.WriteString(describeFiles(s) + "\n\nThe first trades, as they were read:\n" + describeTrades(s))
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
	if book := s.Book; book.Messages > 0 {
		line("Orders", "%s of the book, in ticks of %s", words.Plural(book.Messages, "change"), number(book.TickSize))
		if book.Levels > 0 {
			fmt.Fprintf(&text, "; the files show %s a side, and %s of the changes are inferred from those", words.Plural(book.Levels, "level"), words.Count(book.Inferred))
		} else if book.Inferred > 0 {
			fmt.Fprintf(&text, "; %s of them are inferred", words.Count(book.Inferred))
		}
		if book.Unknown > 0 {
			fmt.Fprintf(&text, "; the book is incomplete, since %s an order that the files never added", words.Plural(book.Unknown, "row")+" named")
		}
	} else if book.NotKept != "" {
		line("Orders", "not kept: %s", book.NotKept)
	}
	return text.String()
}

func describeTrades(s marketdata.Summary) string {
	rows := [][]string{{"time (UTC)", "side", "size", "price"}}
	if s.Quoted > 0 {
		rows[0] = append(rows[0], "bid", "ask")
	}
	for _, trade := range s.First {
		side := [3]string{"sell", "unknown", "buy"}[trade.Sign+1]
		if trade.Inferred {
			side += " (inferred)"
		}
		row := []string{time.Unix(0, trade.Time).UTC().Format("2006-01-02 15:04:05.000000000"), side, number(trade.Size), number(trade.Price), "-", "-"}
		if trade.Quoted() {
			row[4], row[5] = number(trade.Bid), number(trade.Ask)
		}
		rows = append(rows, row[:len(rows[0])])
	}
	return words.Table(rows)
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
