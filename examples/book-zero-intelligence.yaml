# A book with no maker: limit orders, market orders and cancellations come at random.
name: book-zero-intelligence
episodes: 1024
market:
  mechanism: book
maker:
  kind: none
noise:
  kind: zero-intelligence
  cancel_rate: 0.02
executor:
  rate: 0.1
