# A maker that knows the meta-order's rate gives a linear impact, and then a plateau.
name: known-rate
episodes: 16384
ticks: 1200
maker:
  kind: known
executor:
  rate: 0.01
  duration: 400
