package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// events takes the place of a command's printing when another program, such as the Python package,
// runs it with --events. docs/events.md describes them.
var events eventStream

const (
	progressEvery = 50 * time.Millisecond
	// maxInputBytes is over the limit of an experiment, so that a longer one is refused and not cut short.
	maxInputBytes = 2 << 20
)

type event struct {
	Event    string `json:"event"`
	Message  string `json:"message,omitempty"`
	Done     int64  `json:"done,omitempty"`
	Total    int64  `json:"total,omitempty"`
	Unit     string `json:"unit,omitempty"`
	Name     string `json:"name,omitempty"`
	Env      string `json:"env,omitempty"`
	Folder   string `json:"folder,omitempty"`
	Data     any    `json:"data,omitempty"`
	BadInput bool   `json:"bad_input,omitempty"`
}

type eventStream struct {
	on        bool
	firstLine chan []byte // of standard input

	mutex      sync.Mutex
	progressed time.Time
}

// withEvents is for a command that prints only through warn, conclude and progress.
func withEvents(command *cobra.Command) *cobra.Command {
	command.Flags().BoolVar(&events.on, "events", false, "for programs: print progress, warnings and the result as JSON lines, and stop when standard input closes")
	return command
}

// whileHeard returns a context that ends when standard input does. However the caller ends, the
// system closes that pipe.
func (s *eventStream) whileHeard(ctx context.Context) context.Context {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a write to a caller that has gone must not cut the cleaning up short
	ctx, cancel := context.WithCancelCause(ctx)
	s.firstLine = make(chan []byte, 1)
	go func() {
		line, _ := bufio.NewReader(io.LimitReader(os.Stdin, maxInputBytes)).ReadBytes('\n')
		s.firstLine <- line
		_, _ = io.Copy(io.Discard, os.Stdin)
		cancel(errInterrupted)
		exitIfStuck()
	}()
	return ctx
}

// standardInput is all of it, or its first line where it must stay open.
func standardInput() ([]byte, error) {
	if events.on {
		return <-events.firstLine, nil
	}
	return io.ReadAll(io.LimitReader(os.Stdin, maxInputBytes))
}

func (s *eventStream) send(e event) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	_ = json.NewEncoder(os.Stdout).Encode(e) // a caller that has gone has closed standard input too
}

// Write makes it a run's log, to which each message is one write.
func (s *eventStream) Write(message []byte) (int, error) {
	text := strings.TrimSuffix(string(message), "\n")
	if warning, is := strings.CutPrefix(text, warningMark); is {
		s.send(event{Event: "warning", Message: warning})
	} else {
		s.send(event{Event: "log", Message: text})
	}
	return len(message), nil
}

// progress is called one call at a time.
func (s *eventStream) progress(done, total int64, unit string) {
	if done == total || time.Since(s.progressed) >= progressEvery {
		s.progressed = time.Now()
		s.send(event{Event: "progress", Done: done, Total: total, Unit: unit})
	}
}

func (s *eventStream) agentAwaited(name, connectionFile string) {
	s.send(event{Event: "agent", Name: name, Env: connectionFile})
}

func (s *eventStream) fail(err error, badInput bool) {
	if unfinished, is := errors.AsType[resumable](err); is {
		err = unfinished.cause
	}
	s.send(event{Event: "error", Message: err.Error(), BadInput: badInput})
}

// warningMark begins a warning in a run's log. What an agent prints begins with its name in brackets.
const warningMark = "warning: "

// runLog is where a run's warnings go, and what its processes print.
func runLog() io.Writer {
	if events.on {
		return &events
	}
	return os.Stderr
}

func warn(warnings ...string) {
	for _, warning := range warnings {
		_, _ = fmt.Fprintln(runLog(), warningMark+warning) // a broken log must not stop the command
	}
}

// conclude gives a command's result in words, with its folder and the path of its report, if it has them.
func conclude(result any, dir, report string) {
	switch {
	case events.on:
		events.send(event{Event: "result", Message: fmt.Sprint(result), Folder: dir})
	case dir == "":
		fmt.Println(result)
	case report == "":
		fmt.Printf("%s\nFolder:  %s\n", result, dir)
	default:
		fmt.Printf("%s\nFolder: %s\nReport: %s\n", result, dir, report)
	}
}
