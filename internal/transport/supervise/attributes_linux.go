package supervise

import "syscall"

// A process group of its own leaves Ctrl-C to the parent. The death signal reaches even a child
// that is stopped, and so cannot notice its lifeline closing.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
