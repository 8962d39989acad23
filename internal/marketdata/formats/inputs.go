package formats

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata/tables"
)

// Input is a table of trades, with its LOBSTER order book if it has one.
type Input struct {
	tables.Source
	book      *tables.Source
	bookAsked bool // the user named the book, so it is an error if it does not match
}

var (
	messageWord = regexp.MustCompile(`(?i)message`)
	bookWord    = regexp.MustCompile(`(?i)order_?book`)
)

// Inputs lists the tables in the files, and pairs each LOBSTER message file with its order book:
// one of the files, or else the one beside it. It also says what it leaves out.
func Inputs(ctx context.Context, paths []string, settings Settings) (inputs []Input, notes []string, err error) {
	var books []tables.Source
	var seen []os.FileInfo
	for _, path := range paths {
		if strings.EqualFold(filepath.Ext(path), ".checksum") {
			notes = append(notes, Printable(path)+" was left out: it is a checksum")
			continue
		}
		sources, others, err := tables.List(ctx, path)
		if err != nil {
			return nil, nil, input.Errorf("%w", err)
		}
		if sources[0].Loose != nil && !settings.skipBadRows {
			return nil, nil, fileError(tables.Source{Path: path}, tables.ErrCutOff)
		}
		if sources[0].Loose != nil {
			notes = append(notes, Printable(path)+" is a zip file that has lost its end, so its checksums were not checked, and later files in it may be missing")
		}
		if info, err := os.Stat(path); err == nil {
			if slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
				notes = append(notes, Printable(path)+" was given twice and read once")
				continue
			}
			seen = append(seen, info)
		}
		for _, other := range others {
			notes = append(notes, fmt.Sprintf("%s was left out: it is not a table", Printable(path+":"+other)))
		}
		for _, source := range sources {
			if bookWord.MatchString(source.Base()) && !strings.Contains(strings.ToLower(source.Base()), "trade") {
				books = append(books, source)
			} else {
				inputs = append(inputs, Input{Source: source})
			}
		}
	}
	for i := range inputs {
		books = inputs[i].findBook(books)
	}
	if len(books) > 0 {
		return nil, nil, input.Errorf("%s is named as a LOBSTER order book, which has no trades; give its message file too, named alike with \"message\" for \"orderbook\"", Printable(books[0].String()))
	}
	return inputs, notes, nil
}

// findBook returns the books that it did not take.
func (in *Input) findBook(books []tables.Source) []tables.Source {
	if !messageWord.MatchString(in.Base()) {
		return books
	}
	stem := func(name string, word *regexp.Regexp) string {
		name = strings.ToLower(word.ReplaceAllString(name, "*"))
		for _, extension := range []string{".gz", ".zst", ".csv"} {
			name = strings.TrimSuffix(name, extension)
		}
		return name
	}
	for i, book := range books {
		if stem(book.Base(), bookWord) == stem(in.Base(), messageWord) {
			in.book, in.bookAsked = &book, true
			return slices.Delete(books, i, i+1)
		}
	}
	beside := filepath.Join(filepath.Dir(in.Path), messageWord.ReplaceAllString(in.Base(), "orderbook"))
	if _, err := os.Stat(beside); err == nil && in.Member == "" {
		in.book = &tables.Source{Path: beside}
	}
	return books
}

// Paths are those of the files that reading the input opens.
func (in *Input) Paths() []string {
	if in.book == nil {
		return []string{in.Path}
	}
	return []string{in.Path, in.book.Path}
}
