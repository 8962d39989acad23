name: custom-go
episodes: 1000
ticks: 600
agents:
  - name: follower
    command: [go, run, .]
    params: {threshold: 0.8, limit: 3}
