package export

import "slices"

// OfPoint adds to every row a last column, point, with the number of a sweep's point.
func OfPoint(to Writer, point int) Writer { return &ofPoint{Writer: to, point: int64(point)} }

type ofPoint struct {
	Writer
	point  int64
	values []int64
}

func (w *ofPoint) Write(block Block) error {
	for len(w.values) < block.rows() {
		w.values = append(w.values, w.point)
	}
	return w.Writer.Write(append(slices.Clip(block), &Column{name: "point", kind: integer, integers: w.values[:block.rows()]}))
}
