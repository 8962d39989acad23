package importer

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	// A side is stuck if a whole file has one, over at least stuckFileTrades, or if it lasts for
	// stuckInstants different times: a sweep has many trades, but one time.
	stuckFileTrades = 20
	stuckInstants   = 500
	// Signs look inverted if they go against the price by this many standard errors of fair coins.
	invertedErrors = 3
	// A gap is long if it is over both longGap and gapRatio times the mean of the ordinary ones.
	longGap    = 10 * time.Minute
	gapRatio   = 50
	gapsListed = 5
)

// checks watch the sorted trades for the faults that real files have.
type checks struct {
	files    []fileState
	signs    []signCounts // by file
	previous record
	trades   int64
	instants int64
	mirrored int64 // trades that are the last one with the other side
	leaps    int64 // of the price, by half of it or more
	lostIDs  uint64
	gaps     []span // the longest, longest first

	streak, longestStreak streak
}

type signCounts struct{ buys, sells, withPrice, againstPrice int64 }

type span struct{ from, to int64 }

func (s span) length() time.Duration { return time.Duration(s.to - s.from) }

type streak struct {
	span
	sign             int8
	trades, instants int64
}

func newChecks(files []fileState) *checks {
	return &checks{files: files, signs: make([]signCounts, len(files))}
}

func (c *checks) add(r *record) {
	previous, counts := &c.previous, &c.signs[r.file]
	if r.Sign > 0 {
		counts.buys++
	} else if r.Sign < 0 {
		counts.sells++
	}
	if c.trades++; c.trades > 1 && !r.Rolled {
		if min(r.Price, previous.Price) > 0 && max(r.Price, previous.Price) > 1.5*min(r.Price, previous.Price) {
			c.leaps++
		}
		if move := float64(r.Sign) * (r.Price - previous.Price); move > 0 {
			counts.withPrice++
		} else if move < 0 {
			counts.againstPrice++
		}
		if r.Time != previous.Time {
			c.addGap(span{previous.Time, r.Time})
		} else if r.Sign*previous.Sign < 0 && r.Price == previous.Price && r.Size == previous.Size {
			c.mirrored++
		}
		if c.files[r.file].countsEvery && c.files[previous.file].format == c.files[r.file].format && previous.idCounts && r.rank() > previous.id+1 {
			c.lostIDs += r.id - previous.id - 1
		}
	}
	if r.Sign != 0 {
		c.extendStreak(r)
	}
	c.previous = *r
}

func (c *checks) addGap(gap span) {
	c.instants++
	if gap.length() < longGap || (len(c.gaps) > gapsListed && gap.length() <= c.gaps[gapsListed].length()) {
		return
	}
	c.gaps = append(c.gaps, gap)
	slices.SortStableFunc(c.gaps, func(a, b span) int { return cmp.Compare(b.length(), a.length()) })
	c.gaps = c.gaps[:min(len(c.gaps), gapsListed+1)]
}

func (c *checks) extendStreak(r *record) {
	s := &c.streak
	if r.Sign != s.sign {
		*s = streak{span: span{r.Time, r.Time}, sign: r.Sign, instants: 1}
	}
	if s.trades++; r.Time != s.to {
		s.to, s.instants = r.Time, s.instants+1
	}
	if s.instants >= stuckInstants && s.instants > c.longestStreak.instants {
		c.longestStreak = *s
	}
}

func timeText(instant int64) string { return time.Unix(0, instant).UTC().Format(time.RFC3339) }

func sideText(buy bool) string {
	if buy {
		return "buys"
	}
	return "sells"
}

func (c *checks) report(j *job) {
	c.reportSigns(j)
	if 10*c.mirrored >= 4*c.trades && c.mirrored > 1 {
		j.warn("%s of the %s mirror the row before them with the other side: both legs of each trade seem to be listed, which doubles the volume; keep only the aggressor's rows",
			words.Count(c.mirrored), words.Plural(c.trades, "trade"))
	}
	if c.leaps >= 3 && 50*c.leaps >= c.trades && j.summary.NotPositive == 0 {
		j.warn("the price changes by half or more at %s of the %s; they may be of several instruments, or the price may be the wrong column", words.Count(c.leaps), words.Plural(c.trades, "trade"))
	}
	if s := &j.summary; c.trades >= stuckFileTrades && s.FirstTime.Equal(s.LastTime) {
		j.warn("all %s have the same time; if another column has their times, give --columns time=NAME", words.Plural(c.trades, "trade"))
	} else if s.FirstTime.Year() == 1970 {
		j.warn("the first trade is in 1970; if the times count from midnight, give --date")
	}
	if c.lostIDs > 0 {
		j.warn("the trade ids skip %s, so trades may be missing", words.Plural(c.lostIDs, "number"))
	}
	c.reportGaps(j)
	c.reportOverlap(j)
}

func (c *checks) reportSigns(j *job) {
	stuck := false
	for i, counts := range c.signs {
		if signed := counts.buys + counts.sells; signed >= stuckFileTrades && min(counts.buys, counts.sells) == 0 {
			stuck = true
			j.warn("%s: the side never changes: all %s are %s; the column may be stuck, or the wrong one", c.files[i].name, words.Plural(signed, "signed trade"), sideText(counts.buys > 0))
			continue
		}
		moves := float64(counts.withPrice + counts.againstPrice)
		if float64(counts.againstPrice-counts.withPrice) > max(invertedErrors*math.Sqrt(moves), moves/20) {
			fix := "give --invert-sides"
			if j.options.InvertSides {
				fix = "leave out --invert-sides"
			}
			j.warn("%s: the sign looks inverted: in %.0f%% of price changes a buy lowers the price or a sell raises it; if the side is the maker's, %s",
				c.files[i].name, 100*float64(counts.againstPrice)/moves, fix)
		}
	}
	if s := c.longestStreak; s.trades > 0 && !stuck {
		j.warn("the side never changes from %s to %s: %s are all %s; the column may be stuck there", timeText(s.from), timeText(s.to), words.Plural(s.trades, "trade"), sideText(s.sign > 0))
	}
}

func (c *checks) reportGaps(j *job) {
	// The longest gaps are left out of the mean, or a lost week would hide a lost day.
	ordinary, count := j.summary.LastTime.Sub(j.summary.FirstTime), c.instants
	for _, gap := range c.gaps[:min(len(c.gaps), int(count/4))] {
		ordinary, count = ordinary-gap.length(), count-1
	}
	for i, gap := range c.gaps {
		if gap.length()/gapRatio < ordinary/time.Duration(count) {
			return
		}
		if i == gapsListed {
			j.warn("there are more long gaps, of up to %s", gap.length().Round(time.Second))
			return
		}
		j.warn("a long gap: no trade for %s, from %s to %s", gap.length().Round(time.Second), timeText(gap.from), timeText(gap.to))
	}
}

// reportOverlap names files whose common trades, if any, could not be told by their ids.
func (c *checks) reportOverlap(j *job) {
	files := slices.SortedStableFunc(slices.Values(c.files), func(a, b fileState) int { return cmp.Compare(a.first, b.first) })
	for i := 1; i < len(files); i++ {
		if a, b := files[i-1], files[i]; b.first < a.last && (!a.hasIDs || !b.hasIDs || a.format != b.format) {
			j.warn("%s and %s overlap in time and share no trade ids, so a trade that is in both is counted twice", a.name, b.name)
		}
	}
}
