# Two more meta-orders: one on our side from the first tick, and one against us at a time of its own.
name: rivals
episodes: 16384
ticks: 1000
executor:
  start: {law: uniform, min: 100, max: 300}
  rate: 0.03
  duration: 400
recorder: {by: start}
agents:
  - {name: ally, kind: rival, params: {side: same, rate: 0.02, duration: 500}}
  - {name: opponent, kind: rival, params: {side: opposite, rate: 0.05, size: 10, start: {law: uniform, min: 1, max: 600}}}
