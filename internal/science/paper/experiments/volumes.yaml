# Claim 12. Volumes of finite variance keep the square-root law.
seed: 13
episodes: 16_384
ticks: 1600
market: {mechanism: batch, alpha: 0}
executor: {rate: 0.01, duration: 1600}
sweep:
  noise: [{kind: gaussian}, {kind: student, tail: 3}]
