# Claims 4 and 10. The same priors, with a meta-order slow enough to stay in the square-root regime.
seed: 6
episodes: 65_536
ticks: 500
market: {alpha: 0}
maker: {prior: power}
executor: {rate: 0.01, duration: 500}
sweep:
  maker.k: [0.5, 2]
