# Figures 1 and 7. Priors proportional to rate^(k-1), at the paper's rate.
seed: 5
episodes: 16_384
ticks: 1000
market: {alpha: 0}
maker: {prior: power}
executor: {rate: 0.1, duration: 1000}
sweep:
  maker.k: [0.25, 0.5, 1, 2, 4]
