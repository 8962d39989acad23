# Six runs in one report: at every rate, a maker that knows it gives a linear impact, and one that
# infers it gives the square root.
name: sweep
ticks: 600
sweep:
  maker.kind: [bayes, known]
  executor.rate: [0.005, 0.01, 0.02]
