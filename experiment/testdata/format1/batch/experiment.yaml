# Written by impactsim, with every default filled in.
name: "batch"
seed: 1
episodes: 7
ticks: 5
twin: true
lanes: 4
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
    kind: gaussian
    scale: 1
noise:
  kind: gaussian
  scale: 1
executor:
  side: random
  rate: 0.5
  size: 1.5
  after: stop
