# Written by impactsim, with every default filled in.
name: "real-flow"
seed: 1
episodes: 12
ticks: 5
twin: false
lanes: 16384
market:
  mechanism: batch
  theta: 1
  alpha: 1
maker:
  kind: bayes
  prior: flat
  prob_buy: 0.5
  memory: 0
  noise:
    kind: tape
noise:
  kind: tape
  path: "imported"
  checksum: "a792e70aabd51cca13772006b92c6cb8"
executor:
  side: random
  rate: 0.5
  duration: 3
  after: stop
  schedule: constant
