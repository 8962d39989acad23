# A fast and a slow Avellaneda-Stoikov maker compete in the book of Cont, Stoikov and Talreja,
# while a passive meta-order is worked. The resting side of a trade earns a rebate.
name: book-makers
episodes: 256
market:
  mechanism: book
  fees: {maker: -0.001, taker: 0.002}
maker:
  kind: none
noise:
  kind: cont-stoikov-talreja
executor:
  rate: 0.1
  style: passive
agents:
  - name: fast
    kind: avellaneda-stoikov
    params: {decay: 200, volatility: 0.003}
    latency: 0.1
  - name: slow
    kind: avellaneda-stoikov
    params: {decay: 200, volatility: 0.003}
    latency: {law: uniform, min: 0.5, max: 0.9}
