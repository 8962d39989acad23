# Claim 1. Long after t = 1 / rate^2, the plateau decays.
seed: 2
episodes: 32_768
ticks: 2500
market: {alpha: 0}
maker: {kind: known}
executor: {rate: 0.1, duration: 50}
