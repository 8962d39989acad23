# Claim 7. The executor turns round at t = 400, and the price is back at t = 800.
seed: 9
episodes: 32_768
ticks: 1200
market: {alpha: 0}
executor: {rate: 0.035, duration: 400, after: reverse}
