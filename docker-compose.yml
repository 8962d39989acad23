# docker compose up --build --detach --scale exchange=2 --scale maker=2 --scale run=0
# docker compose run --build --rm run
# docker compose down
#
# EXPERIMENT names a file in this folder, and the results go in runs/. docs/cluster.md has the rest.
name: impactsim

x-impactsim: &impactsim
  build: .
  environment:
    NATS_URL: nats://nats:4222
  depends_on:
    nats: {condition: service_healthy}

x-role: &role
  <<: *impactsim
  restart: unless-stopped

x-health: &health
  interval: 10s
  timeout: 5s
  retries: 3
  start_period: 5s

services:
  # It publishes no port, so only these services can reach it.
  nats:
    image: nats:2.15-alpine
    command: [--jetstream, --http_port, "8222"]
    environment:
      GOGC: "400" # its heap is small, and every message allocates
    user: "1000:1000"
    restart: unless-stopped
    healthcheck:
      <<: *health
      interval: 2s
      test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:8222/healthz"]

  exchange:
    <<: *role
    command: [exchange]
    healthcheck: {<<: *health, test: [CMD, impactsim, status, --check, exchange]}

  maker:
    <<: *role
    command: [maker]
    healthcheck: {<<: *health, test: [CMD, impactsim, status, --check, maker]}

  noise:
    <<: *role
    command: [noise]
    healthcheck: {<<: *health, test: [CMD, impactsim, status, --check, noise]}

  executor:
    <<: *role
    command: [executor]
    healthcheck: {<<: *health, test: [CMD, impactsim, status, --check, executor]}

  recorder:
    <<: *role
    command: [recorder]
    healthcheck: {<<: *health, test: [CMD, impactsim, status, --check, recorder]}

  # Only an experiment with a built-in strategy uses it.
  trader:
    <<: *role
    command: [trader]
    healthcheck: {<<: *health, test: [CMD, impactsim, status, --check, trader]}

  run:
    <<: *impactsim
    command: [run, "project/${EXPERIMENT:-examples/decay.yaml}", --nats, "nats://nats:4222", --workers, "0"]
    # The owner of runs/, so that the results are yours.
    user: "${RUN_AS:-1000:1000}"
    volumes:
      - .:/home/impactsim/project:ro
      - ./runs:/home/impactsim/runs
