# Figure 6 and claim 11. The Bayes and the maximum-likelihood estimates of the rate.
seed: 12
episodes: 65_536
ticks: 100
twin: false
market: {alpha: 0}
executor: {rate: 0.15, duration: 100}
sweep:
  maker.kind: [plugin-bayes, plugin-mle]
