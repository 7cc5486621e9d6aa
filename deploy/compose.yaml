# In this folder:
#   mkdir -m 700 secrets && openssl rand -hex 32 > secrets/cluster.token
#   docker compose up --build --scale worker=4
# The folder keeps the token private; the file itself must be readable in the containers.
name: staffing

x-node: &node
  image: staffing
  init: true
  restart: unless-stopped
  shm_size: 1gb
  secrets: [token]

services:
  head:
    <<: *node
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: >-
      python -m staffing_cluster.node run /data --token-file /run/secrets/token
      --address head --jobs-address head --cpus 0
    # On the host's loopback only, unless you name another address.
    ports: ["${STAFFING_JOBS_ADDRESS:-127.0.0.1}:8265:8265"]
    volumes: ["head:/data"]
    healthcheck:
      test: [CMD, python, -m, staffing_cluster.node, check, /data]
      interval: 10s
      start_period: 60s

  worker:
    <<: *node
    pull_policy: never
    depends_on:
      head: { condition: service_healthy }
    command:
      - sh
      - -c
      - >-
        exec python -m staffing_cluster.node run /data --token-file /run/secrets/token
        --address "$$(hostname)" --join head:6379 --cpus "${STAFFING_WORKER_CPUS:-2}"

secrets:
  token: { file: secrets/cluster.token }

volumes:
  head:
