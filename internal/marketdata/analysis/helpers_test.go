package analysis

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/marketdata/importer"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func simulated(t *testing.T, file string, settings ...string) string {
	t.Helper()
	dir := t.TempDir()
	e := must(experiment.Parse([]byte(file), append(settings, "twin=false")...))
	must(experiment.Run(t.Context(), e, experiment.Options{Dir: dir, InProcess: true, Tape: experiment.TapeAll}))
	return dir
}

func written(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table.csv")
	must(0, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func imported(t testing.TB, trades string) string {
	t.Helper()
	dir := t.TempDir()
	must(importer.Import(t.Context(), []string{written(t, trades)}, dir, importer.Options{}))
	return dir
}

const firstMillisecond = 1710460800000 // 2024-03-15T00:00:00Z

// kyleMarket has an order each 100 ms, of a normal volume with the given deviation. One deviation
// moves the price by 0.5 bp for good, and so does the news.
func kyleMarket(orders int, deviation float64) string {
	rng := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	text.WriteString("time,price,signed_size\n")
	for i, price := 0, 0.0; i < orders; i++ {
		volume := rng.NormFloat64()
		price += 0.5 * (volume + rng.NormFloat64())
		fmt.Fprintf(&text, "%d,%.6f,%.6g\n", firstMillisecond+100*i, 100*math.Exp(price/1e4), deviation*volume)
	}
	return text.String()
}

// folder is an analysis as a user finds it on disk.
type folder struct {
	*Result
	dir string
}

func analyzed(t *testing.T, tape string, change ...func(*Options)) folder {
	t.Helper()
	options := Defaults()
	for _, apply := range change {
		apply(&options)
	}
	f := folder{must(Analyze(t.Context(), tape, options)), t.TempDir()}
	must(0, f.Write(t.Context(), f.dir, false))
	return f
}

func shuffled(o *Options) { o.ShuffleSigns = true }

func (f folder) text(name string) string {
	return string(must(os.ReadFile(filepath.Join(f.dir, name))))
}

// row reads the first estimate of the row that begins with key.
func (f folder) row(file, key string) measure.Estimate {
	for _, row := range must(csv.NewReader(strings.NewReader(f.text(file))).ReadAll()) {
		if number := func(i int) float64 { return must(strconv.ParseFloat(row[i], 64)) }; row[0] == key && row[1] != "" {
			return measure.Estimate{Value: number(1), Low: number(2), High: number(3), SE: number(4)}
		}
	}
	return measure.Unknown()
}

func (f folder) estimate(key string) measure.Estimate { return f.row(estimatesFile, key) }

// near allows four standard errors, and fails if those are so wide that the check is empty.
func near(t *testing.T, what string, got measure.Estimate, want, widestSE float64) {
	t.Helper()
	t.Logf("%s is %.5g ± %.2g, want %.5g", what, got.Value, got.SE, want)
	if ok := math.Abs(got.Value-want) <= 4*got.SE && got.SE <= widestSE; !ok {
		t.Errorf("%s is off, or its error is above %.2g", what, widestSE)
	}
}

func (f folder) expect(t *testing.T, key string, want, widestSE float64) {
	t.Helper()
	near(t, key, f.estimate(key), want, widestSE)
}

func mustMention(t *testing.T, text string, mentions ...string) {
	t.Helper()
	for _, mention := range mentions {
		if !strings.Contains(text, mention) {
			t.Errorf("%q is not in: %.2000s", mention, text)
		}
	}
}
