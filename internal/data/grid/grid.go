// Package grid numbers the points of a sweep: every combination of its axes' values, with the last
// axis changing fastest.
package grid

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// Grid is a sweep's axes with their values parsed.
type Grid struct {
	Keys   []string
	Values [][]*document.Node
	Size   int
}

// Of takes the axes of a valid sweep.
func Of[Axis ~struct {
	Key    string
	Values []string
}](axes []Axis) Grid {
	g := Grid{Size: 1}
	for _, given := range axes {
		axis := struct {
			Key    string
			Values []string
		}(given)
		values := make([]*document.Node, len(axis.Values))
		for i, text := range axis.Values {
			values[i], _ = document.Parse([]byte(text)) // which a valid one passes
		}
		g.Keys, g.Values, g.Size = append(g.Keys, axis.Key), append(g.Values, values), g.Size*len(values)
	}
	return g
}

// Folder is a point's, within the sweep's, with forward slashes.
func (g Grid) Folder(point int) string {
	return path.Join(runfolder.Points, fmt.Sprintf("%0*d", len(strconv.Itoa(g.Size)), point+1))
}

// At returns each axis's value at a point.
func (g Grid) At(point int) []*document.Node {
	values := make([]*document.Node, len(g.Keys))
	for axis, choices := range slices.Backward(g.Values) {
		values[axis], point = choices[point%len(choices)], point/len(choices)
	}
	return values
}

// Text is a value as a person would write it in a table.
func Text(value *document.Node) string {
	if value.Kind == document.Scalar {
		return value.Text
	}
	return value.Flow()
}

// Label names a point by its values.
func (g Grid) Label(point int) string {
	var settings []string
	for axis, value := range g.At(point) {
		settings = append(settings, g.Keys[axis]+" = "+Text(value))
	}
	return strings.Join(settings, ", ")
}

// Drawn picks that many points, evenly from the first to the last, and reports whether one is among them.
func (g Grid) Drawn(point, count int) bool {
	stride := max(1, float64(g.Size-1)/float64(count-1))
	return int(math.Round(math.Round(float64(point)/stride)*stride)) == point
}

// sampleSize is as many points as can be checked in a small part of a second.
const sampleSize = 64

// Sample is every point of a small grid, in order. Of a large one it is the first, the last, and
// others in steps of the golden ratio, which keep time with no axis.
func (g Grid) Sample() []int {
	points := []int{g.Size - 1}
	for i := range min(g.Size, sampleSize) - 1 {
		if g.Size > sampleSize {
			i = int(math.Mod(float64(i)*math.Phi, 1) * float64(g.Size))
		}
		points = append(points, i)
	}
	slices.Sort(points)
	return slices.Compact(points)
}
