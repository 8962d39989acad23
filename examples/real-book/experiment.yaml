# Buy 1,200 shares over a minute, in five-minute windows of a real order book.
# First: impactsim import YOUR_LOBSTER_OR_MBO_FILE --out tapes/book
# Then:  impactsim run examples/real-book/experiment.yaml --set noise.path=tapes/book
name: real-book
episodes: 2000
ticks: 300
market:
  mechanism: book
maker:
  kind: none          # the real book has its own quotes
noise:
  kind: tape
  path: ../../tapes/book
  tick_seconds: 1
executor:
  rate: 20            # shares a tick
  duration: 60
  style: market       # or passive, to queue at the best quote
