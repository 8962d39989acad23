# Does the square root survive if the maker is not told the start? docs/late-start.md has the answer.
# At start 1 the maker begins to count with the meta-order. At 3001 it has seen 3,000 ticks of noise.
name: start
episodes: 2048
ticks: 5000
executor:
  rate: 0.02
  duration: 1000
sweep:
  noise.kind: [unit, crowd]
  maker.kind: [bayes, changepoint]
  executor.start: [1, 3001]
