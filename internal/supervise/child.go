// Package supervise runs child processes that cannot outlive their parent.
package supervise

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
)

// lifelineVariable tells a child that its standard input is a pipe which the parent holds open.
// However the parent ends, the kernel closes the pipe.
const lifelineVariable = "IMPACTSIM_EXIT_WITH_PARENT"

// Spec describes a child.
type Spec struct {
	Name    string
	Command []string
	// Env is added to the parent's environment. Unlike arguments, other users cannot read it.
	Env []string
	// Log gets the child's output, each line labelled with its name.
	Log io.Writer
}

// Child is a running process.
type Child struct {
	name   string
	cmd    *exec.Cmd
	output *labelledLines
	exited chan struct{}
}

// Start starts a child.
func Start(spec Spec) (*Child, error) {
	cmd := exec.Command(spec.Command[0], spec.Command[1:]...)
	child := &Child{name: spec.Name, cmd: cmd, output: &labelledLines{label: spec.Name, log: spec.Log}, exited: make(chan struct{})}
	cmd.Env = append(append(os.Environ(), spec.Env...), lifelineVariable+"=1")
	cmd.Stdout, cmd.Stderr = child.output, child.output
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
			_ = cmd.Wait() // Death reads the outcome from ProcessState
			child.output.flush()
			close(child.exited)
		}
	}()
	if err := <-started; err != nil {
		return nil, fmt.Errorf("cannot start the %s process: %w", spec.Name, err)
	}
	return child, nil
}

// Exited is closed when the child has ended.
func (c *Child) Exited() <-chan struct{} { return c.exited }

// Death says how the child ended, with the end of its output. Call it only after Exited.
func (c *Child) Death() error {
	return fmt.Errorf("the %s process (pid %d) died: %s%s", c.name, c.cmd.Process.Pid, c.cmd.ProcessState, c.output.lastWords())
}

// Stop kills the child and waits for it. Roles hold nothing that is worth a gentler end.
func (c *Child) Stop() {
	_ = c.cmd.Process.Kill() // fails only if it has ended already
	<-c.exited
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
