package export

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const hostileName = `=1+"2",é`

func run(t *testing.T, mechanism string) (*experiment.Result, []*pb.TapeRecord) {
	t.Helper()
	e, err := experiment.Parse([]byte("{episodes: 20, lanes: 9, ticks: 12, executor: {rate: 0.4, duration: 8}}"),
		"market.mechanism="+mechanism, "agents=[{name: '"+hostileName+"', kind: momentum, params: {rate: 0.3}}]")
	must(t, err)
	dir := t.TempDir()
	result, err := experiment.Run(t.Context(), e, experiment.Options{Dir: dir, InProcess: true})
	must(t, err)
	stored, err := tape.Open(dir)
	must(t, err)
	var records []*pb.TapeRecord
	must(t, stored.Read(t.Context(), tape.All, tape.All, func(record *pb.TapeRecord) error {
		records = append(records, proto.CloneOf(record))
		return nil
	}))
	return result, records
}

func written(t *testing.T, records []*pb.TapeRecord, name, format string) *bytes.Buffer {
	t.Helper()
	var file bytes.Buffer
	writer, err := NewWriter(format, &file)
	must(t, err)
	table := NewTable(name, tape.All, "")
	for _, record := range records {
		must(t, writer.Write(table.Rows(record)))
	}
	must(t, writer.Close())
	return &file
}

func jsonRows(t *testing.T, records []*pb.TapeRecord, name string) (rows []map[string]any) {
	t.Helper()
	for line := range strings.Lines(written(t, records, name, "jsonl").String()) {
		rows = append(rows, nil)
		must(t, json.Unmarshal([]byte(line), &rows[len(rows)-1]))
	}
	return rows
}

// The recorder and the ledger work on whole columns, and share no code with the tables.
func TestTheTablesAddUpToTheResult(t *testing.T) {
	for _, mechanism := range []string{"sequential", "batch"} {
		result, records := run(t, mechanism)
		gaps := map[string]float64{}
		for _, point := range result.Curve {
			gaps[fmt.Sprint("impact ", point.T)], gaps[fmt.Sprint("paired ", point.T)] = -20*point.Impact, -20*point.Paired
			if mechanism == "sequential" {
				gaps[fmt.Sprint("spread ", point.T)] = -20 * point.Spread
			}
		}
		for _, agent := range result.Summary.Agents {
			gaps["profit "+agent.Name] = -20 * agent.Profit.Value
		}
		add := func(value float64, name ...any) { gaps[strings.TrimSpace(fmt.Sprintln(name...))] += value }
		for _, row := range jsonRows(t, records, "trades") {
			side, price := row["meta_side"].(float64), row["price"].(float64)
			add(side*price, "impact", row["tick"])
			add(side*(price-row["twin_price"].(float64)), "paired", row["tick"])
			add(row["executed"].(float64), "position", row["episode"], "executor")
			add(price*row["volume"].(float64), "cash", row["episode"], "maker")
			if mechanism == "sequential" {
				add(row["ask"].(float64)-row["bid"].(float64), "spread", row["tick"])
				add(1, "fills", row["episode"], row["trader"])
			}
		}
		for _, row := range jsonRows(t, records, "fills") {
			if row["twin"] == false {
				add(-row["price"].(float64)*row["volume"].(float64), "cash", row["episode"], row["account"])
			}
		}
		for _, row := range jsonRows(t, records, "accounts") {
			add(row["profit"].(float64), "profit", row["account"])
			if row["account"] != "noise" {
				add(-row["cash"].(float64), "cash", row["episode"], row["account"])
			}
			if row["account"] == "executor" {
				add(-row["position"].(float64), "position", row["episode"], "executor")
			}
			if row["account"] != "maker" && mechanism == "sequential" {
				add(-row["fills"].(float64), "fills", row["episode"], row["account"])
			}
		}
		for name, gap := range gaps {
			if !(math.Abs(gap) < 1e-10) {
				t.Errorf("%s: %s is off by %g", mechanism, name, gap)
			}
		}
	}
}

func TestTheFormatsHoldTheSameValues(t *testing.T) {
	for _, mechanism := range []string{"sequential", "batch", "book"} {
		_, records := run(t, mechanism)
		for _, name := range Tables {
			if name == OrdersTable && mechanism != "book" {
				continue
			}
			lines, err := csv.NewReader(written(t, records, name, "csv")).ReadAll()
			must(t, err)
			columnar, rows := parquet.NewReader(bytes.NewReader(written(t, records, name, "parquet").Bytes())), jsonRows(t, records, name)
			if len(lines) != len(rows)+1 || columnar.NumRows() != int64(len(rows)) || len(rows) < 20 {
				t.Fatalf("%s has %d lines of CSV, %d of JSON and %d rows of Parquet", name, len(lines), len(rows), columnar.NumRows())
			}
			for i, row := range rows {
				stored := map[string]any{}
				must(t, columnar.Read(&stored))
				for c, key := range lines[0] {
					var cell any = lines[i+1][c]
					if number, err := strconv.ParseFloat(lines[i+1][c], 64); err == nil {
						cell = number
					} else if cell == "" {
						cell = nil
					} else if cell == "'"+hostileName {
						cell = hostileName
					} else if cell == hostileName {
						t.Fatal("a spreadsheet would run the agent's name")
					}
					if want := fmt.Sprint(row[key]); fmt.Sprint(cell) != want || fmt.Sprint(stored[key]) != want {
						t.Fatalf("%s, row %d, %s: JSON has %s, CSV %v and Parquet %v", name, i, key, want, cell, stored[key])
					}
				}
			}
		}
	}
}

func TestANumberNeverLooksLikeAnInteger(t *testing.T) {
	for value, want := range map[float64]string{math.Copysign(0, -1): "0.0", -3: "-3.0", 0.1: "0.1", 1e15: "1000000000000000.0", 1e16: "1e+16", 2e-9: "2e-09"} {
		if got := string(appendNumber([]byte("1.5,"), value)); got != "1.5,"+want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestALiveTapeMayBeJoinedLateButHasNoGap(t *testing.T) {
	_, records := run(t, "sequential")
	var lines bytes.Buffer
	live := Live{Table: "trades", Episodes: tape.Range{}, Ticks: tape.All, To: &jsonWriter{to: &lines}}
	for _, heard := range []int{3, 0, 4, 0, 5} {
		must(t, live.Add("R", "subject", records[heard]))
	}
	if got := lines.String(); strings.Count(got, `"run":"R"}`) != 2 || !strings.HasPrefix(got, `{"episode":0,"tick":4,`) {
		t.Errorf("got %s", got)
	}
	if err := live.Add("R", "subject", records[7]); !strings.Contains(fmt.Sprint(err), "tick 6: its record is missing") {
		t.Errorf("after a gap: %v", err)
	}
}
