# Claim 15. Long memory nears its exponent slowly, so these episodes are long.
seed: 17
episodes: 4096
ticks: 10_000
market: {mechanism: batch, alpha: 0}
executor: {rate: 0.005, duration: 10_000}
sweep:
  noise: [{kind: short-memory, time: 5}, {kind: long-memory, eta: 0.5}]
