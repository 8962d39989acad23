# Claims 2, 8, 9 and 10. The paper's main model, with a fundamental that moves.
seed: 3
episodes: 131_072
ticks: 1000
executor: {rate: 0.01, duration: 1000}
