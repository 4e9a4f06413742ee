# Set NATS_TOKEN and BRASA_UI_TOKEN, and MYSQL_PWD for the mysql profile. See docs/operations.md.
name: brasa

x-environment: &environment
  NATS_URL: nats://nats:4222
  NATS_TOKEN: ${NATS_TOKEN:?Set NATS_TOKEN to a long random word}
  MYSQL_PWD: ${MYSQL_PWD:-}
  AWS_ENDPOINT_URL: ${AWS_ENDPOINT_URL-http://s3:5000}
  AWS_REGION: ${AWS_REGION:-us-east-1}
  AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:-brasa-trial}
  AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:-brasa-trial}

x-brasa: &brasa
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  environment: *environment
  volumes:
    - data:/data
  depends_on:
    nats:
      condition: service_healthy

services:
  nats:
    image: nats:2-alpine
    command: [--config, /etc/nats/brasa.conf]
    configs:
      - source: nats
        target: /etc/nats/brasa.conf
    volumes:
      - nats:/var/lib/nats
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
      interval: 2s
      retries: 15
    restart: unless-stopped

  scheduler:
    <<: *brasa
    command: [--role=scheduler, --ui-host=0.0.0.0]
    environment:
      <<: *environment
      BRASA_UI_TOKEN: ${BRASA_UI_TOKEN:?Set BRASA_UI_TOKEN to a long random word}
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8080/healthz').then((r) => process.exit(r.ok ? 0 : 1))"]
      interval: 10s
    restart: unless-stopped

  worker:
    <<: *brasa
    command: [--role=worker, "--slots=${WORKER_SLOTS:-2}"]
    deploy:
      replicas: 2
      resources:
        limits:
          memory: ${WORKER_MEMORY:-2g}
    # Longer than a worker takes to drain.
    stop_grace_period: 45s
    restart: unless-stopped

  # For commands: docker compose run --rm brasa status
  brasa:
    <<: *brasa
    profiles: [cli]
    command: [status]

  # For trials: it keeps objects in memory. Its health check makes the bucket s3://brasa.
  s3:
    profiles: [s3]
    image: motoserver/moto:5.2.7
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as u; u.urlopen(u.Request('http://127.0.0.1:5000/brasa', method='PUT'))
      interval: 5s

  mysql:
    profiles: [mysql]
    image: mysql:8.4
    environment:
      MYSQL_DATABASE: brasa
      MYSQL_USER: brasa
      MYSQL_PASSWORD: ${MYSQL_PWD:-}
      MYSQL_RANDOM_ROOT_PASSWORD: "yes"
    volumes:
      - mysql:/var/lib/mysql

  kafka:
    profiles: [kafka]
    image: apache/kafka:3.9.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1

configs:
  nats:
    content: |
      http: 127.0.0.1:8222
      jetstream { store_dir: /var/lib/nats }
      authorization { token: "${NATS_TOKEN}" }

volumes:
  data:
  mysql:
  nats:
