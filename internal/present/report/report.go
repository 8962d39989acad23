// Package report renders a self-contained HTML page of charts and tables. Every string stays text.
package report

import (
	"bytes"
	_ "embed"
	"html/template"
	"slices"

	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/present/chart"
)

// Page is a report.
type Page struct {
	Title    string
	Subtitle string
	Lead     []string // the answer, before all else
	Sections []Section
}

// Section holds any of its parts, which are shown in this order.
type Section struct {
	Title    string
	Text     string
	Table    [][]string     // the first row is the header, and a later row of one cell a heading
	Alarming []int          // rows of the table that stand out
	Links    map[int]string // by row of the table: where its first cell leads
	Terms    []Term
	Figures  []Figure
	Code     string
}

// Term is a word that a reader may not know.
type Term struct{ Word, Meaning string }

// Figure is a chart with its words.
type Figure struct {
	Title   string
	Caption string
	Chart   chart.Chart
}

// Drawable leaves out the figures in which nothing was measured.
func Drawable(figures []Figure) []Figure {
	return slices.DeleteFunc(figures, func(f Figure) bool { return !f.Chart.Measures() })
}

//go:embed page.html
var pageSource string

// HTML renders the page.
func (p Page) HTML() ([]byte, error) {
	page, err := template.New("page").Funcs(template.FuncMap{
		"version": func() string { return version.Number },
		"has":     slices.Contains[[]int],
		"svg": func(c chart.Chart) (template.HTML, error) {
			svg, err := c.SVG()
			return template.HTML(svg), err // the SVG writer escapes the text that it is given
		},
	}).Parse(pageSource)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = page.Execute(&html, p)
	return html.Bytes(), err
}
