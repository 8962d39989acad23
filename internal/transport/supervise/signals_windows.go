package supervise

import "os"

// killGroup fails only if the process has ended already. Its own children see their lifeline close.
func killGroup(leader *os.Process) { _ = leader.Kill() }

// wasKilled cannot tell on Windows.
func wasKilled(*os.ProcessState) bool { return false }
