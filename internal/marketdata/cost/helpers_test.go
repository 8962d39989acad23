package cost

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata/importer"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var midnight = time.Date(2024, 3, 15, 0, 0, 0, 0, time.UTC)

func written(t testing.TB, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table.csv")
	must(0, os.WriteFile(path, content, 0o666))
	return path
}

func imported(t testing.TB, file string) string {
	t.Helper()
	dir := t.TempDir()
	must(importer.Import(t.Context(), []string{file}, dir, importer.Options{}))
	return dir
}

// trades is a trade file in the making.
type trades struct{ bytes.Buffer }

// add takes the price in basis points from 100.
func (f *trades) add(at time.Duration, points, volume float64) {
	if f.Len() == 0 {
		f.WriteString("time,price,signed_size\n")
	}
	fmt.Fprintf(f, "%d,%.7f,%.6g\n", midnight.Add(at).UnixMilli(), 100*math.Exp(points/basisPoints), volume)
}

// kyle is a market with an order of a standard normal volume at each step. A unit moves the price
// by lambda for good, and so does the news. Trades are half a spread from that price.
type kyle struct {
	orders               int
	step                 time.Duration
	lambda, news, spread float64
	// push, if there is one, adds to a step's volume and move.
	push func(step int) (volume, move float64)
}

// liquid has a deviation of 5 bp and a typical imbalance of √50 in 50 s, in which 39.9 units trade.
var liquid = kyle{orders: 10_000, step: time.Second, lambda: 0.5, news: 0.5}

func (k kyle) file(t testing.TB, seed uint64) string {
	t.Helper()
	var f trades
	rng, price := rand.New(rand.NewPCG(seed, 1)), 0.0
	for i := range k.orders {
		volume := rng.NormFloat64()
		price += k.lambda*volume + k.news*rng.NormFloat64()
		if k.push != nil {
			more, move := k.push(i)
			volume, price = volume+more, price+move
		}
		f.add(time.Duration(i)*k.step, price+math.Copysign(k.spread/2, volume), volume)
	}
	return written(t, f.Bytes())
}

// withOrders adds the user's orders to a market, one in each 100 steps, each of 50 steps and of a size from
// 1 to 16. impact is how far one has moved the price at a share of its time. It returns the market and their file.
func (k kyle) withOrders(t testing.TB, seed uint64, impact func(size, share float64) float64) (kyle, string) {
	t.Helper()
	const every, lasts = 100, 50
	rng, sizes := rand.New(rand.NewPCG(seed, 2)), make([]float64, k.orders/every)
	file := bytes.NewBufferString("time,end,side,size\n")
	for i := range sizes {
		side := rng.IntN(2)
		sizes[i] = math.Exp2(4*rng.Float64()) * float64(2*side-1)
		at := func(step int) int64 { return midnight.Add(time.Duration(i*every+step) * k.step).UnixMilli() }
		fmt.Fprintf(file, "%d,%d,%s,%v\n", at(every-lasts), at(every-1), []string{"sell", "buy"}[side], math.Abs(sizes[i]))
	}
	k.push = func(step int) (volume, move float64) {
		size, done := sizes[step/every], float64(step%every-(every-lasts))
		if done < 0 {
			return 0, 0
		}
		return size / lasts, math.Copysign(impact(math.Abs(size), (done+1)/lasts)-impact(math.Abs(size), done/lasts), size)
	}
	return k, written(t, file.Bytes())
}

// ladderBook is a Databento file. At each step the mid moves by a cent, the book is made anew, and a unit trades.
// Each side has 5 units at half a spread of 1 or 2 cents, and plenty 2 cents further out. It returns the mean mid too.
func ladderBook(t testing.TB, seed uint64, steps int, step time.Duration) (file string, meanCents float64) {
	t.Helper()
	rng, mid, half := rand.New(rand.NewPCG(seed, 3)), 500_000, 1+int(seed%2)
	created := must(os.Create(written(t, nil)))
	text, leaving := bufio.NewWriter(created), "ts_event,action,side,price,size,order_id\n"
	for i := range steps {
		row := func(later int, action string, side, cents, size, id int) string {
			at := midnight.Add(time.Duration(i+later) * step).UnixMilli()
			return fmt.Sprintf("%d,%s,%c,%v,%d,%d\n", at, action, "A B"[side+1], float64(mid-side*cents)/100, size, 4*i+id)
		}
		mid += 2*rng.IntN(2) - 1
		if meanCents += float64(mid) / float64(steps); rng.Float64() < 0.1 {
			half = 3 - half
		}
		side := 2*rng.IntN(2) - 1
		must(text.WriteString(leaving + row(0, "A", side, half, 6, 1) + row(0, "A", -side, half, 5, 2) + row(0, "A", 1, half+2, 900, 3) + row(0, "A", -1, half+2, 900, 4)))
		must(text.WriteString(row(0, "T", -side, half, 1, 0) + row(0, "F", side, half, 1, 1) + row(0, "C", side, half, 1, 1)))
		leaving = row(1, "C", side, half, 5, 1) + row(1, "C", -side, half, 5, 2) + row(1, "C", 1, half+2, 900, 3) + row(1, "C", -1, half+2, 900, 4)
	}
	must(0, errors.Join(text.Flush(), created.Close()))
	return created.Name(), meanCents
}

func ordering(size, over string, changes ...func(*Options)) Options {
	options := Defaults()
	options.Size, options.Over = size, over
	for _, change := range changes {
		change(&options)
	}
	return options
}

func opened(t testing.TB, file string, options Options) *market {
	t.Helper()
	return must(openMarket(t.Context(), imported(t, file), "tape", must(options.check())))
}

// folder is a cost as a user finds it on disk.
type folder struct {
	*Result
	dir     string
	summary map[string]any
}

func estimated(t *testing.T, tape string, options Options) folder {
	t.Helper()
	f := folder{dir: t.TempDir()}
	f.Result = must(Estimate(t.Context(), []string{tape}, f.dir, false, options))
	must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(f.dir, "summary.json"))), &f.summary))
	return f
}

// at follows keys that are joined by dots through summary.json.
func (f folder) at(path string) (value any) {
	value = f.summary
	for key := range strings.SplitSeq(path, ".") {
		within, _ := value.(map[string]any)
		value = within[key]
	}
	return value
}

func (f folder) number(path string) float64 {
	if number, is := f.at(path).(float64); is {
		return number
	}
	return math.NaN()
}

// expect allows four standard errors, and fails if one is over a fifth of the value, so that the check is empty.
func (f folder) expect(t *testing.T, path string, want float64) {
	t.Helper()
	got, se := f.number(path+".value"), f.number(path+".se")
	if ok := math.Abs(got-want) <= 4*se && se <= want/5; !ok {
		t.Errorf("%s is %.4g ± %.2g, want %.4g", path, got, se, want)
	}
}

func within(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is %.5g, want %.5g within %v of it", what, got, want, share)
	}
}

func mustMention(t *testing.T, text any, mentions ...string) {
	t.Helper()
	for _, mention := range mentions {
		if !strings.Contains(fmt.Sprint(text), mention) {
			t.Errorf("%q is not in: %.2000s", mention, fmt.Sprint(text))
		}
	}
}
