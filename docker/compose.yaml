# export BALANCING_GYM_TOKEN=$(openssl rand -hex 32)
# docker compose -f docker/compose.yaml up --build

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  server:
    <<: *confined
    image: balancing-gym:0.3.0
    build: { context: .., dockerfile: docker/Dockerfile, target: server }
    environment:
      BALANCING_GYM_TOKEN: ${BALANCING_GYM_TOKEN:?set it to a secret}
      BALANCING_GYM_STATE_DIR: /var/lib/balancing-gym
    ports: ["127.0.0.1:50051:50051"]
    volumes: ["state:/var/lib/balancing-gym"]
    # Time to save the batches.
    stop_grace_period: 60s
    restart: unless-stopped

  learner:
    <<: *confined
    build: { context: .., dockerfile: docker/Dockerfile, target: learner }
    command: ["server:50051"]
    environment:
      BALANCING_GYM_TOKEN: ${BALANCING_GYM_TOKEN:?set it to a secret}
    # Python as process 1 would ignore SIGTERM.
    init: true
    depends_on:
      server: { condition: service_healthy }

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - metrics:/prometheus

volumes:
  state:
  metrics:
