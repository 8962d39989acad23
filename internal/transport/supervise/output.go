package supervise

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"sync"
)

const (
	keptLines    = 12
	maxLineBytes = 4096
)

// labelledLines passes on a child's output a line at a time, and remembers the last few.
type labelledLines struct {
	label  string
	log    io.Writer
	redact *strings.Replacer

	mutex   sync.Mutex
	partial []byte
	last    []string
}

func newLabelledLines(spec Spec) *labelledLines {
	var pairs []string
	for _, secret := range spec.Secrets {
		if secret != "" {
			pairs = append(pairs, secret, "[secret]")
		}
	}
	return &labelledLines{label: spec.Name, log: spec.Log, redact: strings.NewReplacer(pairs...)}
}

func (l *labelledLines) Write(data []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for piece := range bytes.Lines(data) {
		l.partial = append(l.partial, piece...)
		if piece[len(piece)-1] == '\n' || len(l.partial) >= maxLineBytes {
			l.endLine()
		}
	}
	return len(data), nil
}

func (l *labelledLines) finish() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.partial) > 0 {
		l.endLine()
	}
}

func (l *labelledLines) endLine() {
	line := l.redact.Replace(strings.TrimRight(string(l.partial), "\r\n"))
	l.partial = l.partial[:0]
	l.last = append(l.last[max(0, len(l.last)-keptLines+1):], line)
	_, _ = fmt.Fprintf(l.log, "[%s] %s\n", l.label, line) // a broken log must not stop the child
}

func (l *labelledLines) lastLines() string {
	l.finish()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.last) == 0 {
		return ""
	}
	return "; its last output was:\n  " + strings.Join(l.last, "\n  ")
}
