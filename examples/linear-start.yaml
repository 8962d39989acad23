# A maker that rules out rates above 0.05 gives a linear impact at first, and the square root
# from about t = 4 / (pi * 0.05^2) = 509.
name: linear-start
episodes: 16384
ticks: 4000
maker:
  prior: cutoff
  cutoff: 0.05
executor:
  rate: 0.01
  duration: 4000
