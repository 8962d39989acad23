package cluster_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

var (
	faultCount = flag.Int("faults", 0, "inject at least this many faults, and not just each kind once")
	faultSeed  = flag.Uint64("fault-seed", 1, "the seed that picks and orders the faults")
)

var fiveRoles = []string{"exchange", "maker", "noise", "executor", "recorder"}

// storm is a run on 0 (the embedded one), 1 or 3 servers, and what can be done to it.
type storm struct {
	*trial
	random  *rand.Rand
	batches int
	servers []*rig.Server
	flags   []string
	worker  *rig.Process // beside the run's own processes, where there is a server to join
	python  *rig.Process // likewise, in place of the run's own agent
}

// A fault strikes, and returns what undoes it once the run has shown that it goes on regardless.
type fault struct {
	name   string
	strike func(*storm) (undo func())
}

// A run does at least batchesBetweenFaults, and more before the test has looked.
const batchesBetweenFaults, batchesPerFault = 5, 12

func (s *storm) episodes() string { return fmt.Sprint("episodes=", s.batches*lanes-5) }

func (s *storm) resume() { s.start(append([]string{"--resume", "--set", s.episodes()}, s.flags...)...) }

func (s *storm) isFinished() bool {
	_, err := os.Stat(filepath.Join(s.workDir(), "summary.json"))
	return err == nil
}

// goOn returns in the middle of the run, some batches later. It extends a run that finishes first.
func (s *storm) goOn() {
	for goal := s.taped() + batchesBetweenFaults; ; s.resume() {
		s.Await("more batches", func() bool { return s.HasExited() || s.taped() >= goal && strings.Contains(s.Stderr(), "% of") })
		if !s.HasExited() {
			return
		}
		s.checkResult(s.episodes())
		s.batches += 4 * batchesPerFault
	}
}

func signalRole(signal syscall.Signal, role string) func(*storm) func() {
	return func(s *storm) func() {
		var pid int
		s.Await("the "+role, func() bool {
			pid = s.Child(role)
			return pid != 0 && syscall.Kill(pid, signal) == nil || s.isFinished()
		})
		if signal == syscall.SIGKILL {
			s.Await("the run to say who died", func() bool {
				return strings.Contains(s.Stderr(), fmt.Sprintf("the %s process (pid %d) died", role, pid)) || s.isFinished()
			})
			return func() {}
		}
		// One that froze before it had connected is never replaced, and a later fault may take the worker's.
		return func() {
			if slices.Contains(s.Children(), pid) {
				_ = syscall.Kill(pid, syscall.SIGCONT) // it may just have been killed
			}
		}
	}
}

func stopRun(signal syscall.Signal) func(*storm) func() {
	return func(s *storm) func() {
		s.Signal(signal)
		s.Wait()
		s.resume()
		return func() {}
	}
}

func (s *storm) startWorker() {
	s.worker = impactsim(s.t, nil, append([]string{"worker"}, s.flags...)...)
}

func (s *storm) killWorker() func() {
	s.worker.Kill()
	return s.startWorker
}

// freezeWorker thaws it after its batches have been given to others, so that it finishes them again.
func (s *storm) freezeWorker() func() {
	s.worker.Signal(syscall.SIGSTOP)
	return func() {
		s.goOn()
		s.goOn()
		s.worker.Signal(syscall.SIGCONT)
	}
}

func (s *storm) restartServer() func() {
	s.servers[0].Restart()
	return func() {}
}

func (s *storm) loseNode() func() {
	node := s.servers[s.random.IntN(len(s.servers))]
	node.Kill()
	return func() {
		s.goOn()
		node.Restart()
		node.AwaitLeader()
	}
}

// pause is Ctrl-Z, or with the children a laptop's sleep. The long form outlasts every time-out.
func pause(withChildren bool) func(*storm) func() {
	return func(s *storm) func() {
		longest := time.Second
		if *faultCount > 0 {
			longest = 15 * time.Second
		}
		wake := s.Suspend(withChildren)
		time.Sleep(time.Duration(s.random.Int64N(int64(longest))))
		wake()
		return func() {}
	}
}

func (s *storm) killPython() func() {
	if s.python != nil {
		s.python.Kill()
		s.python = startPython(s.t, s.flags[1])
		return func() {}
	}
	s.Await("the agent", func() bool {
		isAgent := func(pid int) bool { return slices.ContainsFunc(rig.Arguments(pid), isPythonFile) }
		children := s.Children()
		agent := slices.IndexFunc(children, isAgent)
		return agent >= 0 && syscall.Kill(children[agent], syscall.SIGKILL) == nil || s.isFinished()
	})
	return func() {}
}

func isPythonFile(path string) bool { return filepath.Ext(path) == ".py" }

// damage stops the run, and cuts or deletes one of the latest files that match, before it resumes.
func damage(pattern string, cut bool) func(*storm) func() {
	return func(s *storm) func() {
		matching := func() []string { return must(filepath.Glob(filepath.Join(s.workDir(), pattern))) }
		s.Await("a file to damage", func() bool { return len(matching()) > 0 })
		s.Signal([]syscall.Signal{syscall.SIGKILL, syscall.SIGINT}[s.random.IntN(2)])
		s.Wait()
		files := matching()
		file := files[len(files)-1-s.random.IntN(min(len(files), 2*batchesBetweenFaults))]
		if cut {
			rig.Must(s.t, os.Truncate(file, s.random.Int64N(must(os.Stat(file)).Size())))
		} else {
			rig.Must(s.t, os.Remove(file))
		}
		if pattern == checkpoint { // which had the name of a killed run's queue
			s.awaitNoQueue(func() { impactsim(s.t, nil, append([]string{"status", "--clean"}, s.flags...)...).Wait() })
		}
		resume := func() { // until it has dropped what it cannot use, the tape looks further on than it is
			s.resume()
			s.Await("it to resume or refuse", func() bool { return s.HasExited() || strings.Contains(s.Stderr(), "% of") })
		}
		resume()
		if s.HasExited() && s.Wait() != 0 && pattern == checkpoint {
			s.Exits(2, "delete that file")
			rig.Must(s.t, os.Remove(file))
			resume()
		}
		return func() {}
	}
}

const tapeFiles, checkpoint = "tape/batch-*.pb.zst", "checkpoint.pb.zst"

func faultsOn(servers int, withPython bool, random *rand.Rand) []fault {
	faults := []fault{
		{"kill -9 of run", stopRun(syscall.SIGKILL)}, {"Ctrl-C", stopRun(syscall.SIGINT)}, {"Ctrl-Z", pause(false)}, {"sleep", pause(true)},
		{"cut tape file", damage(tapeFiles, true)}, {"deleted tape file", damage(tapeFiles, false)},
		{"cut checkpoint", damage(checkpoint, true)}, {"deleted checkpoint", damage(checkpoint, false)},
		{"frozen role", signalRole(syscall.SIGSTOP, fiveRoles[random.IntN(len(fiveRoles))])},
	}
	roles := fiveRoles
	if *faultCount > 0 { // this fault costs least, and has the most moments to strike at
		roles = slices.Repeat(roles, 4)
	}
	for _, role := range roles {
		faults = append(faults, fault{"kill -9 of the " + role, signalRole(syscall.SIGKILL, role)})
	}
	if withPython {
		faults = append(faults, fault{"kill -9 of a Python agent", (*storm).killPython})
	}
	switch servers {
	case 0:
		return faults
	case 1:
		faults = append(faults, fault{"server restart", (*storm).restartServer})
	default:
		faults = append(faults, fault{"lost node", (*storm).loseNode})
	}
	return append(faults, fault{"kill -9 of a worker", (*storm).killWorker}, fault{"frozen worker", (*storm).freezeWorker})
}

// weather runs an experiment through faults, each until it has struck before the run's end.
func weather(t *testing.T, random *rand.Rand, servers int, withPython bool, faults []fault) {
	s := &storm{batches: batchesPerFault * (len(faults) + 2), random: random}
	var more []string
	switch {
	case withPython && servers == 0:
		more = []string{pythonEntry(t, 10)}
	case withPython:
		more = []string{"market: {mechanism: batch}", "agents: [{name: py}]"}
	}
	s.trial = newTrial(t, random.IntN(1000), s.batches, more...)
	// Messages are most of what a fault costs.
	short := strings.NewReplacer("ticks: 16", "ticks: 4", "duration: 10", "duration: 3").Replace(rig.Read(t, s.file))
	rig.Must(t, os.WriteFile(s.file, []byte(short), 0o600))
	switch servers {
	case 1:
		s.servers = []*rig.Server{rig.StartServer(t, rig.JetStream)}
		s.flags = []string{"--nats", s.servers[0].URL}
	case 3:
		s.flags = []string{"--nats", ""}
		s.servers, s.flags[1] = rig.StartCluster(t)
	}
	if withPython {
		s.agents = map[string]agents.Agent{"py": goTrader}
	}
	if withPython && servers > 0 {
		s.python = startPython(t, s.flags[1])
	}
	if servers > 0 {
		s.startWorker()
	}
	s.start(s.flags...)
	s.goOn()
	for _, f := range faults {
		for inTime := false; !inTime; {
			time.Sleep(time.Duration(random.IntN(5000)) * time.Microsecond)
			t.Logf("at batch %d: %s", s.taped(), f.name)
			wasFinished := s.isFinished()
			undo := f.strike(s)
			inTime = !wasFinished && !s.isFinished()
			s.goOn()
			undo()
		}
	}
	s.checkResult(s.episodes())
	s.awaitNoQueue(func() {})
}

func (s *storm) awaitNoQueue(meanwhile func()) {
	for _, server := range s.servers {
		server.Await("the queue to go", func() bool {
			gone := server.Streams() == 0
			if !gone {
				meanwhile()
			}
			return gone
		})
	}
}

// TestFaults has a long form, whose runs mostly wait, and so can overlap:
//
//	go test ./internal/transport/cluster -run Faults -faults 1000 -parallel 6 -v -timeout 2h
func TestFaults(t *testing.T) {
	t.Parallel()
	counts, total, round := map[string]int{}, 0, uint64(0)
	for ; round < 3 || total < *faultCount; round++ {
		random, servers := rand.New(rand.NewPCG(*faultSeed, round)), []int{0, 1, 3}[round%3]
		withPython := round%2 == 1 && testbinary.HasPython()
		faults := faultsOn(servers, withPython, random)
		if *faultCount == 0 { // each kind once
			faults = slices.DeleteFunc(faults, func(f fault) bool { return counts[f.name] > 0 && f.name != "kill -9 of run" })
		}
		random.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })
		t.Run(fmt.Sprintf("run %d on %d servers", round, servers), func(t *testing.T) {
			t.Parallel()
			weather(t, random, servers, withPython, faults)
		})
		for _, f := range faults {
			counts[f.name]++
		}
		total += len(faults)
	}
	t.Logf("%d faults in %d runs", total, round)
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%4d  %s", counts[name], name)
	}
}

func TestABookOutlivesAKilledExchangeAndRun(t *testing.T) {
	t.Parallel()
	const book = `market: {mechanism: book}
noise: {kind: zero-intelligence, cancel_rate: 2, limit_rate: 0.2, levels: 3}
agents: [{name: quoter, kind: avellaneda-stoikov, latency: 0.5}]`
	s := &storm{trial: newTrial(t, 1, 3*batchesBetweenFaults, book), batches: 3 * batchesBetweenFaults, flags: []string{"--workers", "2"}}
	s.start()
	for _, strike := range []func(*storm) func(){signalRole(syscall.SIGKILL, "exchange"), stopRun(syscall.SIGKILL)} {
		s.goOn()
		strike(s)
	}
	s.checkResult(s.episodes())
}
