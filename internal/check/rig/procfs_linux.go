package rig

import (
	"encoding/binary"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// procFile is empty for a process that is gone.
func procFile(pid int, name string) string {
	content, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, name))
	return string(content)
}

// Arguments are a process's, from the program's name on.
func Arguments(pid int) []string { return strings.Split(procFile(pid, "cmdline"), "\x00") }

// Environment is a process's, as NAME=value settings.
func Environment(pid int) []string { return strings.Split(procFile(pid, "environ"), "\x00") }

// IsRunning reports whether there is such a process.
func IsRunning(pid int) bool {
	running, _ := procStat(pid)
	return running
}

// Children returns the running children of the process.
func (p *Process) Children() []int {
	var children []int
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, path := range processes {
		pid, _ := strconv.Atoi(filepath.Base(path))
		if running, parent := procStat(pid); running && parent == p.PID() {
			children = append(children, pid)
		}
	}
	return children
}

// Child returns a child that was started with that subcommand, or 0.
func (p *Process) Child(subcommand string) int {
	for _, pid := range p.Children() {
		if arguments := Arguments(pid); len(arguments) > 1 && arguments[1] == subcommand {
			return pid
		}
	}
	return 0
}

// PeakMemory is the most that a process has had resident so far, in bytes.
func PeakMemory(pid int) float64 {
	var kilobytes float64
	_, rest, _ := strings.Cut(procFile(pid, "status"), "VmHWM:")
	_, _ = fmt.Sscan(rest, &kilobytes) // 0 for a process that is gone
	return 1024 * kilobytes
}

// CPUSeconds is the processor time that a running process has used so far.
func CPUSeconds(pid int) (seconds float64) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*", pid))
	for _, thread := range threads {
		var nanoseconds float64
		_, _ = fmt.Sscan(procFile(pid, "task/"+filepath.Base(thread)+"/schedstat"), &nanoseconds) // 0 for a thread that is gone
		seconds += nanoseconds / 1e9
	}
	return seconds
}

// procStat does not count a zombie as running: a container may have nobody to reap an orphan.
func procStat(pid int) (running bool, parent int) {
	stat := procFile(pid, "stat")
	afterName := strings.Fields(stat[strings.LastIndex(stat, ")")+1:])
	if len(afterName) < 2 {
		return false, 0
	}
	parent, _ = strconv.Atoi(afterName[1])
	return afterName[0] != "Z" && afterName[0] != "X", parent
}

// Listeners returns the TCP addresses on which a process listens.
func Listeners(tb testing.TB, pid int) []*net.TCPAddr {
	tb.Helper()
	owns := map[string]bool{}
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, descriptor := range descriptors {
		target, _ := os.Readlink(descriptor)
		owns[target] = true
	}
	const local, state, inode, listening = 1, 3, 9, "0A"
	var addresses []*net.TCPAddr
	for line := range strings.Lines(procFile(pid, "net/tcp") + procFile(pid, "net/tcp6")) {
		fields := strings.Fields(line)
		if len(fields) <= inode || fields[state] != listening || !owns["socket:["+fields[inode]+"]"] {
			continue
		}
		// The table can repeat a row if it changes while it is read.
		delete(owns, "socket:["+fields[inode]+"]")
		address := &net.TCPAddr{}
		var printed []byte
		if _, err := fmt.Sscanf(fields[local], "%X:%X", &printed, &address.Port); err != nil {
			tb.Fatalf("%q: %v", line, err)
		}
		// The kernel prints each four bytes as a number in this machine's byte order.
		for ; len(printed) >= 4; printed = printed[4:] {
			address.IP = binary.NativeEndian.AppendUint32(address.IP, binary.BigEndian.Uint32(printed))
		}
		addresses = append(addresses, address)
	}
	return addresses
}
