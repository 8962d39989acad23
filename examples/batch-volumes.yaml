# In the batch mechanism traders send volumes, and the maker sees only their sum. Fat tails of
# finite variance leave the square root in place.
name: batch-volumes
episodes: 16384
ticks: 1000
market:
  mechanism: batch
noise:
  kind: student
  tail: 3
executor:
  rate: 0.01
  duration: 1000
