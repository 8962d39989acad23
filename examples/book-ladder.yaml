# The Bayesian maker in an order book. Its ladder of limit orders is its posterior, and with
# unit noise the trades are those of the sequential mechanism.
name: book-ladder
episodes: 1024
market:
  mechanism: book
  tick_size: 0.001
maker:
  depth: 2
