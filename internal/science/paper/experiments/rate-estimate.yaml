# Figure 4. The maker's estimate of the rate falls from half its cutoff to the true rate.
seed: 11
episodes: 4096
ticks: 10_000
twin: false
market: {alpha: 0}
maker: {prior: cutoff, cutoff: 0.3}
executor: {rate: 0.03, duration: 10_000}
