# Claim 13. Kyle's lambda falls with time, and is greatest at even odds.
seed: 14
episodes: 16_384
ticks: 1000
twin: false
market: {mechanism: batch, alpha: 0}
executor: {rate: 0.01, duration: 1000}
sweep:
  maker.prob_buy: [0.2, 0.5, 0.8]
