package supervise

import (
	"bytes"
	"fmt"
	"io"
	"strings"
)

const (
	keptLines    = 10
	maxLineBytes = 4096
)

// labelledLines passes on a child's output a line at a time, and remembers the last few.
type labelledLines struct {
	label   string
	log     io.Writer
	partial []byte
	last    []string
}

func (l *labelledLines) Write(data []byte) (int, error) {
	for piece := range bytes.Lines(data) {
		l.partial = append(l.partial, piece...)
		if piece[len(piece)-1] == '\n' || len(l.partial) >= maxLineBytes {
			l.flush()
		}
	}
	return len(data), nil
}

func (l *labelledLines) flush() {
	if len(l.partial) == 0 {
		return
	}
	line := strings.TrimRight(string(l.partial), "\r\n")
	l.partial = l.partial[:0]
	l.last = append(l.last[max(0, len(l.last)-keptLines+1):], line)
	_, _ = fmt.Fprintf(l.log, "[%s] %s\n", l.label, line) // a broken log must not stop the child
}

func (l *labelledLines) lastWords() string {
	if len(l.last) == 0 {
		return ""
	}
	return "; its last output was:\n  " + strings.Join(l.last, "\n  ")
}
