# Other people's meta-orders lean towards ours, so the plain average overstates our own impact.
name: herding
episodes: 16384
ticks: 600
market: {alpha: 0.2}
noise: {kind: crowd}
executor: {rate: 0.02, duration: 400}
recorder: {by: crowd}
sweep:
  noise.herding: [0, 0.05]
