# Other people's meta-orders take from the Bayesian maker's ladder.
name: book-crowd
episodes: 512
market:
  mechanism: book
noise:
  kind: crowd
