package supervise

import "syscall"

// A process group of its own leaves Ctrl-C to the parent.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
