package rig

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Patience is generous, since only a test that fails ever reaches it.
const Patience = 3 * time.Minute

// Process is a program in a process group of its own, as a shell would start it.
type Process struct {
	tb      testing.TB
	command *exec.Cmd
	logs    string
	exited  chan struct{}
	// Elapsed is its wall time, once it has exited.
	Elapsed time.Duration
}

// Start runs a command in dir, with env in place of any NATS settings that the developer has.
func Start(tb testing.TB, dir string, env []string, command ...string) *Process {
	tb.Helper()
	p := &Process{tb: tb, command: exec.Command(command[0], command[1:]...), logs: tb.TempDir(), exited: make(chan struct{})}
	create := func(name string) *os.File {
		file, err := os.Create(filepath.Join(p.logs, name))
		Must(tb, err)
		tb.Cleanup(func() { _ = file.Close() })
		return file
	}
	inherited := slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "NATS_") })
	p.command.Dir, p.command.Env = dir, slices.Concat(inherited, env)
	p.command.Stdout, p.command.Stderr = create("stdout"), create("stderr")
	p.command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	start := time.Now()
	Must(tb, p.command.Start())
	go func() {
		_ = p.command.Wait() // Wait reads ProcessState
		p.Elapsed = time.Since(start)
		close(p.exited)
	}()
	tb.Cleanup(p.Kill)
	return p
}

// Must ends the test on an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Read returns a file's content.
func Read(tb testing.TB, path ...string) string {
	tb.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	Must(tb, err)
	return string(content)
}

// Write makes a file in a new folder, and returns its path.
func Write(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	Must(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// PID is the process's id, and its group's.
func (p *Process) PID() int { return p.command.Process.Pid }

// Stdout is what it has printed there so far.
func (p *Process) Stdout() string { return Read(p.tb, p.logs, "stdout") }

// Stderr is what it has printed there so far.
func (p *Process) Stderr() string { return Read(p.tb, p.logs, "stderr") }

// HasExited does not wait.
func (p *Process) HasExited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Signal does nothing to a process that has exited.
func (p *Process) Signal(signal syscall.Signal) { _ = p.command.Process.Signal(signal) }

// Suspend stops the process, as Ctrl-Z does. With its children, which are in process groups of their
// own, it is a laptop's sleep. It returns what wakes them.
func (p *Process) Suspend(withChildren bool) (wake func()) {
	p.Signal(syscall.SIGSTOP)
	var children []int
	if withChildren {
		children = p.Children()
	}
	signalChildren := func(signal syscall.Signal) {
		for _, pid := range children {
			_ = syscall.Kill(pid, signal) // it may have exited
		}
	}
	signalChildren(syscall.SIGSTOP)
	return func() {
		signalChildren(syscall.SIGCONT)
		p.Signal(syscall.SIGCONT)
	}
}

// Kill is kill -9, and waits.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.exited
}

// Wait returns the exit status.
func (p *Process) Wait() int {
	p.tb.Helper()
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.Signal(syscall.SIGQUIT)
		time.Sleep(time.Second)
		p.tb.Fatalf("%s hangs:\n%s", p.command, p.Stderr())
	}
	return p.command.ProcessState.ExitCode()
}

// Succeeds waits, and ends the test unless the exit status is 0.
func (p *Process) Succeeds() *Process {
	p.tb.Helper()
	return p.Exits(0)
}

// Exits waits, and ends the test unless the process had that status and printed each of the texts.
func (p *Process) Exits(status int, texts ...string) *Process {
	p.tb.Helper()
	got := p.Wait()
	printed := p.Stdout() + p.Stderr()
	if got != status || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(printed, text) }) {
		p.tb.Fatalf("%s: want status %d and %q, but got status %d and\n%s", p.command, status, texts, got, printed)
	}
	return p
}

// Await polls until something has happened, which it must before the process exits.
func (p *Process) Await(what string, happened func() bool) {
	p.tb.Helper()
	// A long wait looks less often, since a look may read all of /proc.
	for start := time.Now(); ; time.Sleep(5*time.Millisecond + min(time.Since(start)/50, 50*time.Millisecond)) {
		over := p.HasExited() || time.Since(start) > Patience
		if happened() {
			return
		} else if over {
			p.tb.Fatalf("%s: gave up waiting for %s:\n%s", p.command, what, p.Stderr())
		}
	}
}

// AwaitLog waits for a text on standard error.
func (p *Process) AwaitLog(text string) {
	p.tb.Helper()
	p.Await(text, func() bool { return strings.Contains(p.Stderr(), text) })
}

// CPUSeconds is the processor time that it used. Call it only after Wait.
func (p *Process) CPUSeconds() float64 {
	return (p.command.ProcessState.UserTime() + p.command.ProcessState.SystemTime()).Seconds()
}
