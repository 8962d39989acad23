# Claim 3. In units of realised volatility and volume, neither theta nor the rate matters.
# A large alpha keeps the maker's own moves a small part of that volatility, as the paper assumes.
seed: 4
episodes: 32_768
ticks: 1000
market: {alpha: 4}
executor:
  duration: {law: log-uniform, min: 50, max: 1000}
sweep:
  market.theta: [0.1, 10]
  executor.rate: [0.005, 0.015]
