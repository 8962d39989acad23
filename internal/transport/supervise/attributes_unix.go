//go:build unix && !linux

package supervise

import "syscall"

// A process group of its own leaves Ctrl-C to the parent.
func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
