# Figure 5. Correlated noise, at the paper's speed.
seed: 16
episodes: 4096
ticks: 1000
market: {mechanism: batch, alpha: 0}
executor: {rate: 0.1, duration: 1000}
sweep:
  noise:
    - {kind: gaussian}
    - {kind: short-memory, time: 5}
    - {kind: long-memory, eta: 0.75}
    - {kind: long-memory, eta: 0.5}
    - {kind: long-memory, eta: 0.25}
