name: custom-node
episodes: 1000
ticks: 600
agents:
  - name: follower
    command: [node, follower.mjs]
    params: {threshold: 0.8, limit: 3}
