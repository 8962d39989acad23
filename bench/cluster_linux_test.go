package bench

import (
	"runtime/debug"
	"syscall"
	"testing"
	"time"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

var roles = []string{"exchange", "maker", "noise", "executor", "recorder"}

// The baseline hands batches straight to the exchange and, having no folder, commits nothing to disk.
func BenchmarkQueueAndCommits(b *testing.B) {
	// Both servers, the one in this process and the stock one, collect garbage as the command's own does.
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	b.Setenv("GOGC", "400")
	server := rig.StartServer(b, rig.JetStream)
	e, err := experiment.Parse([]byte(flatPrior(2*episodes, ticks)))
	rig.Must(b, err)
	timed := func(options experiment.Options) float64 {
		options.Executable, options.Tape = testbinary.Path(b), experiment.TapeNone
		start := time.Now()
		_, err := experiment.Run(b.Context(), e, options)
		rig.Must(b, err)
		return time.Since(start).Seconds()
	}
	testbinary.Path(b)
	for b.Loop() {
		direct, queued := timed(experiment.Options{}), timed(experiment.Options{Dir: b.TempDir(), NATS: experiment.Server{URL: server.URL}})
		note("queue and commits, % of throughput", 100*(1-direct/queued), atMost(10))
	}
}

func BenchmarkKilledRole(b *testing.B) {
	server := rig.StartServer(b, rig.JetStream)
	file := flatPrior(episodes/2, ticks)
	for b.Loop() {
		undisturbed, worst := timeRun(b, file, "--nats", server.URL), 0.0
		for _, role := range roles {
			r := startRun(b, file, "--nats", server.URL)
			time.Sleep(time.Duration(0.4 * undisturbed * float64(time.Second)))
			pid := r.Child(role)
			if pid == 0 {
				b.Fatalf("there is no %s to kill", role)
			}
			rig.Must(b, syscall.Kill(pid, syscall.SIGKILL))
			worst = max(worst, seconds(r.Process)-undisturbed)
		}
		note("delay from the worst of five killed roles, seconds", worst, atMost(5))
	}
}

// Traffic is the server's own count of what was published.
func BenchmarkTraffic(b *testing.B) {
	server := rig.StartServer(b, rig.JetStream)
	rolesCPU := func() float64 { return 0 }
	for _, role := range roles {
		pid, others := rig.Start(b, "", nil, testbinary.Path(b), role, "--nats", server.URL).PID(), rolesCPU
		rolesCPU = func() float64 { return others() + rig.CPUSeconds(pid) }
	}
	received := func() (bytes float64) {
		for _, client := range server.Clients("closed") {
			bytes += client.BytesReceived
		}
		return bytes
	}
	for b.Loop() {
		before, serverCPU, workCPU, toRun := server.Traffic(), rig.CPUSeconds(server.PID()), rolesCPU(), received()
		r := startRun(b, flatPrior(episodes, ticks), "--nats", server.URL, "--workers", "0")
		r.Succeeds()
		after := server.Traffic()
		note("traffic, bytes per trade", (after.Bytes-before.Bytes)/trades)
		note("traffic, messages per million trades", 1e6*(after.Messages-before.Messages)/trades)
		note("traffic to run, bytes per trade", (received()-toRun)/trades)
		note("CPU of the five roles, ns per trade", 1e9*(rolesCPU()-workCPU)/trades)
		note("CPU of the server, ns per trade", 1e9*(rig.CPUSeconds(server.PID())-serverCPU)/trades)
		// What does not grow with the episodes, such as the theory and the report, is taken off.
		fixed := startRun(b, flatPrior(1, ticks), "--nats", server.URL, "--workers", "0").Succeeds().CPUSeconds()
		note("CPU of run, ns per trade", 1e9*(r.CPUSeconds()-fixed)/trades)
	}
}
