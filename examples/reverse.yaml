# The executor buys for 400 ticks and then sells. The price is back where it began at t = 800.
name: reverse
episodes: 16384
ticks: 1200
executor:
  side: buy
  rate: 0.035
  duration: 400
  after: reverse
