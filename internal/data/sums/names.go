package sums

import (
	"fmt"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// The components of the covariances of a meta-order's cost.
const (
	CostVolume     = iota // the volume that was traded for it
	CostShortfall         // what was paid for that, beyond the price just before its start
	CostFilled            // the net volume that was traded on its side
	CostOrdered           // the volume that it asked for
	CostAnyFill           // 1 if it had a fill, and otherwise 0
	CostPaired            // what the executor paid beyond the twin's prices at the same ticks; 0 without twins
	CostPeak              // G (price - p0) as it ended
	CostPairedPeak        // the same against the twin's price
)

// CostOf names those covariances for the account of the executor or of a rival.
func CostOf(account int) string { return fmt.Sprint("cost of account ", account) }

// FirstFills is a table by row. A cell counts the episodes whose meta-order had its first fill since the row before.
const FirstFills = "first fills"

// The components of the covariances of one lag of the variance ratio, over the same ticks.
const (
	LagSquares  = iota // the summed squares of the returns over that lag
	TickSquares        // and of those over one tick
)

// LagOf names those covariances.
func LagOf(lag int) string { return fmt.Sprint("returns over ", lag) }

// The components of the covariances of a bin of conditional.csv.
const (
	ConditionValue      = iota // of what is binned
	ConditionPeak              // G (price - p0) as each meta-order ends
	ConditionPairedPeak        // the same against the twin's price
	ConditionAnyFill           // 1 if it had a fill, and otherwise 0
)

const conditionalPrefix = "by "

// ConditionalOf names those covariances, with a curve of "". With Impact, Paired or FirstFills it names that
// bin's table of moments, which has the rows of the thinned plan.
func ConditionalOf(condition pb.Condition, bin int, curve string) string {
	return fmt.Sprintf("%s%d, bin %d: %s", conditionalPrefix, condition, bin, curve)
}
