package main

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// With this variable, the test binary is an agent that always orders that much.
const agentVariable = "IMPACTSIM_TEST_ORDER"

func init() {
	if order, isAgent := map[string]float64{"0": 0, "1": 1}[os.Getenv(agentVariable)]; isAgent {
		agents.Main(agents.Func(func(*agents.Market) float64 { return order }))
		os.Exit(0)
	}
}

// workspace is a folder with an earlier result of every command that writes.
type workspace struct {
	t   *testing.T
	dir string
}

const (
	smallPaper = "paper --claims 9 --in-process --set episodes=2 --set twin=false --set ticks=120 --set executor.duration=120"
	withAgent  = " --set agents=[{name:·a,command:·[sh,·%s]}]"
)

// makers are the commands that make each earlier result, by its name.
var makers = [][2]string{
	{"run", "run e.yaml --in-process"},
	{"sweep", "run e.yaml --in-process --set sweep.seed=[1,2]"},
	{"replay", "replay run --tape all"},
	{"paper", smallPaper},
	{"import", "import trades.csv"},
	{"analysis", "analyze import"},
	{"export.csv", "export run"},
}

func newWorkspace(t *testing.T, results ...string) workspace {
	t.Helper()
	w := workspace{t, t.TempDir()}
	trades := "time,price,size,side\n"
	for i := range 300 {
		trades += fmt.Sprintf("%d,%d,%d,%s\n", 1710513000+i, 100+i*i%7, 1+i%5, []string{"buy", "sell"}[i*i%7%2])
	}
	w.write("trades.csv", trades)
	w.write("e.yaml", "{episodes: 90, lanes: 40, ticks: 60}")
	w.writeAgent(0)
	for _, maker := range makers {
		if name := maker[0]; results == nil || slices.Contains(results, name) {
			if p := w.start(maker[1] + " --out " + name); p.Wait() != 0 && !strings.Contains(p.Stderr(), "claims that fail") {
				t.Fatal(p.Stderr())
			}
		}
	}
	return w
}

func (w workspace) path(name string) string { return filepath.Join(w.dir, name) }

func (w workspace) write(name, content string) {
	rig.Must(w.t, os.MkdirAll(filepath.Dir(w.path(name)), 0o777))
	rig.Must(w.t, os.WriteFile(w.path(name), []byte(content), 0o666))
}

func (w workspace) writeAgent(order int) {
	w.write("a.sh", fmt.Sprintf("%s=%d exec '%s'", agentVariable, order, os.Args[0]))
}

// start splits a command at its spaces. A middle dot stands for a space within an argument.
func (w workspace) start(command string, before ...string) *rig.Process {
	words := strings.Fields(command)
	for i := range words {
		words[i] = strings.ReplaceAll(words[i], "·", " ")
	}
	return rig.Start(w.t, w.dir, nil, slices.Concat(before, []string{testbinary.Path(w.t)}, words)...)
}

// files has the content of every file under a name, but for those whose paths have one of some words.
func (w workspace) files(name string, without ...string) map[string]string {
	files := map[string]string{}
	rig.Must(w.t, filepath.WalkDir(w.path(name), func(path string, entry fs.DirEntry, err error) error {
		relative := strings.TrimPrefix(path, w.path(name))
		if err == nil && entry.Type().IsRegular() && !slices.ContainsFunc(without, func(word string) bool { return strings.Contains(relative, word) }) {
			files[relative] = rig.Read(w.t, path)
		}
		return err
	}))
	return files
}

var overlapRefusal = regexp.MustCompile(`an input of this command|^impactsim: import has its own`)

func (w workspace) refuses(command string) {
	w.t.Helper()
	before := w.files(".")
	p := w.start(command + " --overwrite")
	if p.Wait() != exitBadInput || !overlapRefusal.MatchString(p.Stderr()) || !maps.Equal(w.files("."), before) {
		w.t.Errorf("%s was not refused, or changed a file: %s", command, p.Stderr())
	}
}

func (w workspace) link(link func(from, to string) error, from, to string) {
	_ = os.Remove(w.path(to))
	rig.Must(w.t, os.MkdirAll(filepath.Dir(w.path(to)), 0o777))
	rig.Must(w.t, link(w.path(from), w.path(to)))
}

func TestNoCommandWritesOverItsInput(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const noise = " --set noise={kind:·tape,path:·%s}"
	w.link(os.Symlink, ".", "here")

	// The tape is read, and the output is that tape, lies in it, or has one of its files.
	for _, c := range []struct{ command, tape, file, out, outFile string }{
		{"replay %s", "run", "tape/header.pb.zst", "replay", "tape/header.pb.zst"},
		{"replay %s", "sweep/points/1/tape", "batch-000001.pb.zst", "replay", "impact.csv"},
		{"analyze %s", "run", "tape/batch-000000.pb.zst", "analysis", "report.html"},
		{"analyze %s", "import", "trades.bin", "analysis", "report.html"},
		{"run e.yaml" + noise, "import", "trades.bin", "run", "report.html"},
		{"run e.yaml --set noise.kind=tape --set sweep.noise.path=[%s]", "import", "trades.bin", "sweep", "points/2/report.html"},
		{smallPaper + noise, "import", "trades.bin", "paper", "runs/square-root/report.html"},
		{"export --format csv %s", "run", "tape/batch-000000.pb.zst", "export.csv", ""},
		{"export --format csv %s", "import", "trades.bin", "export.csv", ""},
	} {
		over := func(tape, out string) { w.refuses(fmt.Sprintf(c.command, tape) + " --out " + out) }
		file := filepath.Join(c.tape, c.file)
		w.link(os.Symlink, filepath.Dir(file), "inside")
		over(c.tape, filepath.Dir(file))
		over("here/"+c.tape, file)
		over(c.tape, "inside/new/newer")
		for _, link := range []func(from, to string) error{os.Link, os.Symlink} {
			taken := filepath.Join(c.out, c.outFile)
			was := rig.Read(t, w.path(taken))
			w.link(link, file, taken)
			over(c.tape, c.out)
			rig.Must(t, os.Remove(w.path(taken)))
			w.write(taken, was)
		}
		if c.outFile != "" { // the tape lies in what would be replaced
			within := filepath.Join(c.out, runfolder.Stage, "kept")
			rig.Must(t, os.CopyFS(w.path(within), os.DirFS(w.path(c.tape))))
			over(within, c.out)
			rig.Must(t, os.RemoveAll(w.path(filepath.Dir(within))))
		}
	}
	for _, command := range []string{
		"replay sweep/points/1 --out sweep", "replay run/tape --out here/run", "export run --out run/impact.csv", "export run/tape --out run/impact.csv",
		"run run/experiment.yaml --out run", "run sweep/points/1/experiment.yaml --out sweep",
	} {
		w.refuses(command)
	}

	// A file is read, and it is one that the output would replace.
	for _, c := range []struct{ command, content, out, outFile string }{
		{"run %s", "e.yaml", "run", "report.html"},
		{"run %s --set sweep.seed=[1,2]", "e.yaml", "sweep", "points/1/report.html"},
		{"run e.yaml" + withAgent, "a.sh", "run", "report.html"},
		{"run e.yaml --set sweep.seed=[1,2]" + withAgent, "a.sh", "sweep", "sweep.csv"},
		{"replay run" + strings.Replace(withAgent, "a,", "a,role:·maker,", 1), "a.sh", "replay", "report.html"},
		{smallPaper + withAgent, "a.sh", "paper", "claims.csv"},
		{"analyze run --executions %s", "trades.csv", "analysis", "response.csv"},
		{"import %s", "trades.csv", "import", "trades.bin"},
	} {
		taken := filepath.Join(c.out, c.outFile)
		w.write(taken, rig.Read(t, w.path(c.content)))
		w.link(os.Symlink, taken, "soft")
		w.link(os.Link, taken, "hard")
		for input, out := range map[string]string{taken: "here/" + c.out, "soft": c.out, "hard": c.out} {
			w.refuses(fmt.Sprintf(c.command, input) + " --out " + out)
		}
	}

	// Side by side is no overlap.
	w.start("run e.yaml --in-process --out .").Succeeds()
	w.start("replay run --out run/again").Succeeds()
	w.start("export run --out run/trades.csv").Succeeds()
}

// A limit on the size of files stands in for a full disk. As it doubles, it stops a later write each time.
func TestAFailureAtAnyStageKeepsTheEarlierResult(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for _, c := range append(slices.Clone(makers), [][2]string{
		{"run", "run --resume --in-process --set episodes=100"},
		{"sweep", "run --resume --in-process --set episodes=100"},
		{"paper", smallPaper + " --resume --set episodes=3"},
	}...) {
		out, command := c[0], c[1]+" --out "+c[0]
		if !strings.Contains(command, "--resume") {
			command += " --overwrite"
		}
		before, failures := w.files(out), 0
		for blocks := 0; ; blocks = max(1, 4*blocks) {
			// Standard error goes through a pipe, which has no limit.
			p := w.start(command, "sh", "-c", `(ulimit -f "$0"; exec "$@") 2>&1 | cat`, fmt.Sprint(blocks)).Succeeds()
			if !strings.Contains(p.Stdout(), "file too large") {
				if !strings.Contains(p.Stdout(), "Folder: ") && !strings.Contains(p.Stdout(), "Wrote ") || len(w.files(out)) != len(before) {
					t.Errorf("with room, %s left %q: %s", command, slices.Sorted(maps.Keys(w.files(out))), p.Stdout())
				}
				break
			}
			if failures++; !maps.Equal(w.files(out, "/replacement."), before) {
				t.Errorf("%s changed the earlier result, with room for %d blocks", command, blocks)
			}
		}
		if failures < 3 {
			t.Errorf("%s failed only %d times", command, failures)
		}
	}

	// One that cannot start leaves nothing at all.
	for _, maker := range makers[:4] {
		before := w.files(maker[0])
		w.start(maker[1] + " --overwrite --set agents=[{name:·a,role:·maker,command:·[./misspelt]}] --out " + maker[0]).Wait()
		if !maps.Equal(w.files(maker[0]), before) {
			t.Errorf("an agent that could not start changed %s", maker[0])
		}
	}
}

func TestAStoppedReplacementKeepsTheEarlierResultAndIsResumed(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "run", "sweep", "replay", "paper")
	// The agent holds a run up until there is a file named go.
	w.write("slow.sh", "touch waiting; while [ ! -e go ]; do sleep 0.05; done; exec sh a.sh")
	for i, c := range []struct {
		maker  int
		signal syscall.Signal
	}{{0, syscall.SIGKILL}, {1, syscall.SIGINT}, {3, syscall.SIGKILL}} {
		out, command := makers[c.maker][0], makers[c.maker][1]+fmt.Sprintf(withAgent, "slow.sh")
		before := w.files(out)
		_, _ = os.Remove(w.path("go")), os.Remove(w.path("waiting"))
		p := w.start(command + " --overwrite --out " + out)
		p.Await("the agent", func() bool { _, err := os.Stat(w.path("waiting")); return err == nil })
		p.Signal(c.signal)
		if p.Wait(); !maps.Equal(w.files(out, "/replacement."), before) {
			t.Errorf("%v changed the earlier %s", c.signal, out)
		}
		if c.signal == syscall.SIGINT {
			p.Exits(1, "is untouched", "--resume")
			w.start(makers[c.maker][1]+" --resume --out "+out).Exits(2, runfolder.Stage)
		}

		w.write("go", "")
		fresh := fmt.Sprint("fresh", i)
		w.start(command + " --out " + fresh).Wait()
		if out != "paper" {
			command = "run --in-process"
		}
		resumed := w.start(command + " --resume --out " + out)
		if resumed.Wait(); !maps.Equal(w.files(out, runfolder.Checkpoint), w.files(fresh, runfolder.Checkpoint)) {
			t.Errorf("the resumed %s is not what a fresh one is: %s", out, resumed.Stderr())
		}
	}

	before := w.files("replay")
	p := w.start("replay run --speed 1 --overwrite --out replay")
	p.Await("the replay", func() bool { return runfolder.HoldsRun(w.path("replay/" + runfolder.Stage)) })
	p.Signal(syscall.SIGINT)
	if p.Exits(1, "interrupted"); !maps.Equal(w.files("replay"), before) {
		t.Error("Ctrl-C changed the earlier replay")
	}
}

func TestResumeRefusesAnEditedAgent(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "none")
	for _, maker := range []int{0, 1, 3} {
		out, command := makers[maker][0], makers[maker][1]+fmt.Sprintf(withAgent, "a.sh")+" --out "+makers[maker][0]
		w.writeAgent(0)
		w.start(command + " --set lanes=2 --set episodes=2").Wait()
		before, command := w.files(out), command+" --set lanes=2 --set episodes=4 --resume"
		w.writeAgent(1)
		if w.start(command).Exits(2, "a: a.sh", "--allow-changed-agents"); !maps.Equal(w.files(out), before) {
			t.Errorf("the refusal changed %s", out)
		}
		insisted := w.start(command + " --allow-changed-agents")
		if insisted.Wait(); !strings.Contains(insisted.Stderr(), "mixes the agents") || !strings.Contains(insisted.Stdout(), "Folder: ") {
			t.Errorf("insisting on %s: %s", out, insisted.Stderr())
		}
	}
	// Taping one batch again would leave a tape that the sums are not of.
	rig.Must(t, os.Remove(w.path("run/tape/batch-000000.pb.zst")))
	w.start("run --resume --in-process --out run").Exits(0, "every batch is run again", "resuming after 0 of 4")
}

// A named pipe that nobody writes to stands for any reading that takes long.
func TestCtrlCWhileAnInputIsRead(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "import")
	rig.Must(t, os.Remove(w.path("import/summary.json")))
	for pipe, command := range map[string]string{"slow.yaml": "run slow.yaml", "import/summary.json": "run e.yaml --set noise={kind:·tape,path:·import}"} {
		rig.Must(t, syscall.Mkfifo(w.path(pipe), 0o666))
		p := w.start(command)
		p.Await("the reading", func() bool {
			writer, err := os.OpenFile(w.path(pipe), os.O_WRONLY|syscall.O_NONBLOCK, 0)
			if err == nil {
				t.Cleanup(func() { _ = writer.Close() })
			}
			return err == nil
		})
		p.Signal(syscall.SIGINT)
		if p.Exits(1, "interrupted"); strings.Contains(p.Stderr(), "gave up") {
			t.Errorf("%s: %s", command, p.Stderr())
		}
	}
}
