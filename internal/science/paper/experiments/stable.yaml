# Claim 14. Volumes of infinite variance lower the exponent.
seed: 15
episodes: 32_768
ticks: 1000
market: {mechanism: batch, alpha: 0}
noise: {kind: stable, tail: 1.5}
executor: {rate: 0.01, duration: 1000}
