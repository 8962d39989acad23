//go:build linux

package main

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

func procStrings(pid int, name string) []string { return strings.Split(procFile(pid, name), "\x00") }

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

// procListeners returns the TCP addresses on which a process listens.
func procListeners(t *testing.T, pid int) []*net.TCPAddr {
	t.Helper()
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
			t.Fatalf("%q: %v", line, err)
		}
		// The kernel prints each four bytes as a number in this machine's byte order.
		for ; len(printed) >= 4; printed = printed[4:] {
			address.IP = binary.NativeEndian.AppendUint32(address.IP, binary.BigEndian.Uint32(printed))
		}
		addresses = append(addresses, address)
	}
	return addresses
}
