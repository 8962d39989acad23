# Claim 1. A maker that knows the rate gives a linear impact, and then a plateau.
seed: 1
episodes: 262_144
ticks: 300
market: {alpha: 0}
maker: {kind: known}
executor: {rate: 0.01, duration: 150}
