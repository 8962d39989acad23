# Figure 2, claims 5 and 10. A maker that rules out high rates gives a linear start.
seed: 7
episodes: 65_536
ticks: 2000
market: {alpha: 0}
maker: {prior: cutoff, cutoff: 0.1}
executor: {rate: 0.01, duration: 2000}
