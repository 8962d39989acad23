# Claims 6 and 7. The exponent of decay over the first few ticks is the slope at the peak.
seed: 10
episodes: 786_432
ticks: 104
market: {alpha: 0}
executor: {rate: 0.02, duration: 100}
sweep:
  executor.after: [stop, reverse]
