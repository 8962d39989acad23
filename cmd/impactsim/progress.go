package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/impactsim/impactsim/internal/present/words"
)

const logEvery = 5 * time.Second

// progress is a bar on a terminal, an occasional line in a log, or events. It counts the ticks of all
// episodes, since a book's trades are not known beforehand.
type progress struct {
	to         *os.File
	isTerminal bool
	bar        *progressbar.ProgressBar
	started    time.Time
	logged     time.Time
	done       int64
}

func newProgress(to *os.File) *progress {
	return &progress{to: to, isTerminal: term.IsTerminal(int(to.Fd())), started: time.Now()}
}

func (p *progress) update(done, total int64) {
	p.done = done
	if events.on {
		events.progress(done, total, "ticks")
		return
	}
	if !p.isTerminal {
		if time.Since(p.logged) >= logEvery {
			p.logged = time.Now()
			fmt.Fprintf(p.to, "%3.0f%% of %s\n", 100*float64(done)/float64(total), words.Plural(total, "tick"))
		}
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(p.to),
			progressbar.OptionSetDescription(words.Plural(total, "tick")),
			progressbar.OptionSetWidth(25),
			progressbar.OptionThrottle(80*time.Millisecond),
			progressbar.OptionClearOnFinish())
	}
	if p.bar.GetMax64() != total { // a run to a given precision keeps revising it
		p.bar.ChangeMax64(total)
		p.bar.Describe(words.Plural(total, "tick"))
	}
	_ = p.bar.Set64(done) // a bar that cannot be drawn must not stop the run
}

func (p *progress) finish(succeeded bool) {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
	if seconds := time.Since(p.started).Seconds(); succeeded && !events.on {
		fmt.Fprintf(p.to, "100%% in %.1f s, %s ticks a second\n", seconds, words.Count(int64(float64(p.done)/seconds)))
	}
}
