package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/queue"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const listWait = 2 * time.Second

func init() { subcommands = append(subcommands, statusCommand()) }

func statusCommand() *cobra.Command {
	var (
		server serverFlags
		clean  bool
		check  string
	)
	command := &cobra.Command{
		Use:     "status --nats URL",
		GroupID: "use",
		Short:   "List the runs and processes on a NATS server",
		Long:    "List the runs on a NATS server with their progress, and the processes that serve them.\n\n" + serverHelp,
		Example: `  impactsim status --nats nats://127.0.0.1:4222
  impactsim status --check maker     a health check: fails unless a maker on this host answers`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			address, err := server.required()
			if err != nil {
				return err
			}
			conn, err := bus.Connect(command.Context(), address, "status")
			if err != nil {
				return err
			}
			defer conn.Close()
			answers, err := conn.GatherStatus(command.Context())
			if err != nil {
				return err
			}
			if check != "" {
				return checkHealth(answers, check)
			}
			printRuns(command.Context(), conn, answers)
			printReplicas(answers)
			return listAbandoned(command.Context(), conn, answers, clean)
		},
	}
	server.addTo(command, "the NATS server's `URL`")
	server.addDomainTo(command)
	command.Flags().BoolVar(&clean, "clean", false, "remove the queues of runs that were killed")
	command.Flags().StringVar(&check, "check", "", "print nothing, and fail unless `ROLE` answers from this host")
	return command
}

func checkHealth(answers []*pb.Status, role string) error {
	host, err := os.Hostname()
	if err == nil && !slices.ContainsFunc(answers, func(s *pb.Status) bool { return s.GetReplica().GetRole() == role && s.GetReplica().GetHost() == host }) {
		return fmt.Errorf("no %s on this host answers", role)
	}
	return err
}

// printTable keeps what came over the bus from moving the cursor.
func printTable(header string, rows []string, none string) {
	if len(rows) == 0 {
		fmt.Println(none)
		return
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)
	for _, row := range append([]string{header}, slices.Sorted(slices.Values(rows))...) {
		_, _ = fmt.Fprintln(table, strings.Map(func(r rune) rune {
			if r != '\t' && (r < ' ' || r >= 0x7f && r < 0xa0) {
				return '?'
			}
			return r
		}, row))
	}
	_ = table.Flush()
}

func printRuns(ctx context.Context, conn *bus.Conn, answers []*pb.Status) {
	var rows []string
	for _, answer := range answers {
		run := answer.GetRun()
		if run == nil {
			continue
		}
		var agents []string
		for _, name := range run.GetAgents() {
			state := "live"
			if conn.Find(ctx, bus.AgentRole(name)) != nil {
				state = "missing"
			}
			agents = append(agents, fmt.Sprintf("%s (%s)", name, state))
		}
		rows = append(rows, fmt.Sprintf("%s\t%s\t%.0f%% of %s\t%d\t%s\t%s", run.GetName(), run.GetRun(),
			100*float64(run.GetTradesDone())/float64(max(1, run.GetTrades())), words.Plural(run.GetTrades(), "tick"), run.GetRunning(), cmp.Or(strings.Join(agents, ", "), "-"),
			buildCells(run.GetBuild())))
	}
	printTable("RUN\tID\tPROGRESS\tBATCHES RUNNING\tAGENTS\tBUILD\tARCHITECTURE", rows, "No runs.")
}

func printReplicas(answers []*pb.Status) {
	var rows, faults []string
	for _, answer := range answers {
		r := answer.GetReplica()
		if r == nil {
			continue
		}
		rows = append(rows, fmt.Sprintf("%s\t%s\t%d\t%s\t%d\t%d\t%s", r.GetRole(), r.GetHost(), r.GetPid(), r.GetVersion(), r.GetSessions(), r.GetRejected(), buildCells(r.GetBuild())))
		for run, fault := range r.GetQueueFaults() {
			faults = append(faults, fmt.Sprintf("%s\t%d\t%s\t%s", r.GetHost(), r.GetPid(), run, fault))
		}
	}
	fmt.Println()
	printTable("ROLE\tHOST\tPID\tVERSION\tSESSIONS\tREJECTED MESSAGES\tBUILD\tARCHITECTURE", rows, "No processes.")
	if len(faults) > 0 {
		fmt.Println()
		printTable("EXCHANGE ON\tPID\tRUN\tFAULT", faults, "")
	}
}

func buildCells(build *pb.Build) string {
	return cmp.Or(build.GetId(), "unnamed") + "\t" + cmp.Or(build.GetArchitecture(), "unknown")
}

// listAbandoned may remove the queue of a run that is only suspended. Such a run makes a new one.
func listAbandoned(ctx context.Context, conn *bus.Conn, answers []*pb.Status, clean bool) error {
	ctx, cancel := context.WithTimeout(ctx, listWait)
	defer cancel()
	queues, err := queue.Streams(ctx, conn)
	if err != nil {
		fmt.Fprintln(os.Stderr, "warning: cannot list JetStream's queues:", err)
	}
	for _, answer := range answers {
		delete(queues, answer.GetRun().GetRun())
	}
	for _, run := range slices.Sorted(maps.Keys(queues)) {
		if !clean {
			fmt.Printf("\nRun %s does not answer, but has a queue. Resuming it removes that, and so does --clean.\n", run)
		} else if err := queue.Remove(ctx, conn, run, 0); err != nil {
			return err
		} else {
			fmt.Printf("\nRemoved the queue of run %s.\n", run)
		}
	}
	return nil
}
