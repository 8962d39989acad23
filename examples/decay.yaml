# A meta-order pushes the price up as the square root of time. When it stops, the impact decays.
# This is the experiment that `impactsim run` runs when it is given no file.
name: decay
episodes: 4096
ticks: 1200
executor:
  rate: 0.035    # the chance of a child order at each tick; it lasts 400 ticks by default
  after: stop
