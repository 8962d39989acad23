# Figure 3 and claim 6. The impact decays once the meta-order stops.
seed: 8
episodes: 32_768
ticks: 4000
market: {alpha: 0}
executor: {rate: 0.035, duration: 400}
