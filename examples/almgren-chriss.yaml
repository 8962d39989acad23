# An urgent schedule trades most of its size early, so impact peaks before the meta-order ends.
name: almgren-chriss
episodes: 16384
ticks: 1000
executor:
  rate: 0.02
  duration: 600
  schedule: almgren-chriss
  urgency: 4
