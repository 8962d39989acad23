name: custom-maker
episodes: 1000
ticks: 600
agents:
  - name: forgetful
    role: maker
    command: [python3, maker.py]
    params: {slope: 0.03, memory: 200}
