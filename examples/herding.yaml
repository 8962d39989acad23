# Other people's meta-orders lean towards ours, so the plain average overstates our own impact.
name: herding
episodes: 8192
ticks: 1500
market: {alpha: 0.2}
maker: {kind: changepoint}
noise: {kind: crowd}
executor: {start: 1001, rate: 0.02, duration: 400}
recorder: {by: crowd}
sweep:
  noise.herding: [0, 0.05]
