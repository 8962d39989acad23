# A maker that remembers 200 trades: impact levels off at t = 200, and is gone 200 ticks after the
# meta-order ends.
name: forgetful-maker
episodes: 16384
ticks: 800
maker:
  memory: 200
executor:
  rate: 0.035
  duration: 400
