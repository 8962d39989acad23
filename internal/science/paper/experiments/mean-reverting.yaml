# Claim 17. Where the summed noise reverts to zero, the impact stays.
seed: 19
episodes: 8192
ticks: 1000
market: {mechanism: batch, alpha: 0}
noise: {kind: mean-reverting, time: 50}
executor: {duration: 100}
sweep:
  executor.rate: [0.005, 0.01, 0.05]
