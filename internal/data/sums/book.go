package sums

import "fmt"

// The tables of moments that only a book has.
const (
	BookDepth  = "book depth"  // by level: the units at the k-th best price
	BookEvents = "book events" // one cell: the orders that arrived and expired
	TwinEvents = "twin events" // the same in the twin
	TwinTrades = "twin trades" // one cell
	Fees       = "fees"        // by account
	Rejections = "rejections"  // by account
)

// BookSpread names the covariances from which a book's mean spread follows.
const BookSpread = "book spread"

// Their components.
const (
	SpreadSum   = iota // over the ticks that closed with a bid and an ask
	SpreadTicks        // the number of those
)

// UnitsOf names the covariances of an account's units in a book.
func UnitsOf(account int) string { return fmt.Sprint("units of account ", account) }

// Their components.
const (
	UnitsRested = iota
	UnitsMade   // traded as the resting side
	UnitsTraded // on either side
)
