# Claim 16. A maker that remembers 200 trades.
seed: 18
episodes: 32_768
ticks: 800
market: {alpha: 0}
maker: {memory: 200}
executor: {rate: 0.035, duration: 400}
sweep:
  executor.after: [stop, reverse]
