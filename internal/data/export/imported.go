package export

import (
	"cmp"
	"context"
	"math"

	"github.com/impactsim/impactsim/internal/marketdata"
)

const importedBlockRows = 4096

// Imported writes the trades of an imported tape.
func Imported(ctx context.Context, from *marketdata.Tape, to Writer) error {
	var b Block
	when, price, size, sign := b.add("time", instant), b.add("price", number), b.add("size", number), b.add("sign", integer)
	inferred, bid, ask, trader := b.add("inferred", flag), b.add("bid", number), b.add("ask", number), b.add("trader", integer)
	for trade, err := range from.Trades() {
		if err != nil {
			return err
		}
		when.addInteger(trade.Time)
		price.addNumber(trade.Price)
		size.addNumber(trade.Size)
		sign.addInteger(int64(trade.Sign))
		inferred.addFlag(trade.Inferred)
		if !trade.Quoted() {
			trade.Bid, trade.Ask = math.NaN(), math.NaN()
		}
		bid.addNumber(trade.Bid)
		ask.addNumber(trade.Ask)
		trader.addInteger(int64(trade.Trader))
		if b.rows() == importedBlockRows {
			if err := cmp.Or(context.Cause(ctx), to.Write(b)); err != nil {
				return err
			}
			b.reset()
		}
	}
	return to.Write(b)
}
