# Noise with long memory hides a meta-order better and better, so impact grows only as t^(eta/2).
# Try --set maker.noise.kind=gaussian for a maker that takes the noise to be uncorrelated.
name: long-memory
episodes: 8192
ticks: 2000
market:
  mechanism: batch
noise:
  kind: long-memory
  eta: 0.5
executor:
  rate: 0.05
  duration: 2000
