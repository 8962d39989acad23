package matching

import (
	"fmt"
	"testing"
)

func TestExecutePassesOverAnonymousOrdersAlone(t *testing.T) {
	for _, c := range []struct {
		id   uint64
		size int64
		want string // each trade's resting id and size
	}{
		{4, 3, "[[2 2] [4 1]]"},
		{4, 10, "[[2 2] [4 4] [1 1] [3 3]]"},
		{3, 1, "[[2 1]]"},
		{9, 4, "[[1 1] [2 2] [3 1]]"},
		{1, 1, "[[1 1]]"},
	} {
		book := New(Limits{})
		for i, owner := range []Owner{Anonymous, 1, Anonymous, Anonymous, 1} {
			book.Submit(nil, Order{ID: uint64(i + 1), Owner: owner, Side: Sell, Price: 7, Size: int64(i + 1)})
		}
		var got [][2]int64
		for _, e := range book.Execute(nil, c.id, Buy, 7, c.size) {
			got = append(got, [2]int64{int64(e.ID), e.Size})
		}
		if fmt.Sprint(got) != c.want {
			t.Errorf("%d units against order %d: %v, want %s", c.size, c.id, got, c.want)
		}
	}
}
