# Three quoters compete in a book of random orders: a fast one in Go, a slow one in Python, and one that asks for more.
name: book-quoters
episodes: 256
ticks: 600
lanes: 256
market: {mechanism: book}
maker: {kind: none}
noise: {kind: zero-intelligence}
executor: {rate: 0.1}
agents:
  - {name: fast, command: [go, run, ./quoter], dir: ../custom-go, latency: 0.1}
  - {name: slow, command: [python3, quoter.py], dir: ../custom-python, latency: 0.9}
  - {name: wide, command: [python3, quoter_columnar.py], dir: ../custom-python, latency: 0.1, params: {edge: 2}}
