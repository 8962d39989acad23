# Written by impactsim, with every default filled in.
name: "sequential"
seed: 1
episodes: 603
ticks: 3
twin: true
lanes: 600
market:
  mechanism: sequential
  theta: 1
  alpha: 1
maker:
  kind: bayes
  prior: flat
  prob_buy: 0.5
  memory: 0
noise:
  kind: unit
executor:
  side: random
  rate: 0.4
  duration: 2
  after: stop
  schedule: constant
agents:
  - name: "trend"
    role: trader
    kind: momentum
    params: {"rate":0.3}
