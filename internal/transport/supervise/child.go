// Package supervise runs child processes that cannot outlive their parent.
package supervise

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"time"
)

// lifelineVariable tells a child that its standard input is a pipe which the parent holds open.
// However the parent ends, the kernel closes the pipe.
const lifelineVariable = "IMPACTSIM_EXIT_WITH_PARENT"

// outputDelay is how long a dead child's own children may hold its output open.
const outputDelay = 200 * time.Millisecond

// Spec describes a child.
type Spec struct {
	Name string
	// Command is run without a shell. A relative path to the program starts from Dir.
	Command []string
	Dir     string
	// Env is added to the parent's environment. Unlike arguments, other users cannot read it.
	Env []string
	// Log gets the child's output, each line labelled with its name and without the Secrets.
	Log     io.Writer
	Secrets []string
}

// Child is a running process.
type Child struct {
	cmd    *exec.Cmd
	output *labelledLines
	exited chan struct{}
}

// Start starts a child.
func Start(spec Spec) (*Child, error) {
	cmd := exec.Command(spec.Command[0], spec.Command[1:]...)
	child := &Child{cmd: cmd, output: newLabelledLines(spec), exited: make(chan struct{})}
	cmd.Dir = spec.Dir
	cmd.Env = append(append(cmd.Environ(), spec.Env...), lifelineVariable+"=1")
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = child.output, child.output, outputDelay
	cmd.SysProcAttr = childAttributes()
	if _, err := cmd.StdinPipe(); err != nil {
		return nil, err
	}

	started := make(chan error)
	go func() {
		// Linux signals the child when the thread that started it ends, so keep that thread.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // ExitStatus reads the outcome from ProcessState
			killGroup(cmd.Process)
			child.output.finish()
			close(child.exited)
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	return child, nil
}

// Exited is closed when the child has ended.
func (c *Child) Exited() <-chan struct{} { return c.exited }

// ExitStatus says how the child ended. Call it only after Exited.
func (c *Child) ExitStatus() string {
	return fmt.Sprintf("(pid %d) died: %s", c.cmd.Process.Pid, c.cmd.ProcessState)
}

// WasKilled reports whether the child was ended from outside. Call it only after Exited.
func (c *Child) WasKilled() bool { return wasKilled(c.cmd.ProcessState) }

// LastOutput is the end of the child's output so far, as a clause to end a message with.
func (c *Child) LastOutput() string { return c.output.lastLines() }

// Stop kills the child, and whatever it started, and waits for it.
func (c *Child) Stop() {
	select {
	case <-c.exited:
	default:
		killGroup(c.cmd.Process)
		<-c.exited
	}
}

// WhileParentLives returns a context that ends with the parent, if Start made this process.
func WhileParentLives(ctx context.Context) context.Context {
	if os.Getenv(lifelineVariable) == "" {
		return ctx
	}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, os.Stdin)
	}()
	return ctx
}
