name: custom-python
episodes: 1000
ticks: 600
agents:
  - name: follower
    command: [python3, follower.py]
    params: {threshold: 0.8, limit: 3}
