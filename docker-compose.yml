# `docker compose up` runs it all, on synthetic traffic. docs/how-to/deploy.md has the rest.
x-service: &service
  build:
    context: .
    dockerfile: deploy/Dockerfile
  user: "10001"
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    kafka:
      condition: service_healthy
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:9464/readyz')"]
    interval: 10s
    timeout: 5s
    start_period: 60s

x-environment: &environment
  MERGEPOINT_BROKER: kafka:19092
  MERGEPOINT_LOG_FORMAT: json

services:
  kafka:
    image: apache/kafka:4.1.1
    user: appuser
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:19093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://127.0.0.1:19093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 15s
      timeout: 15s
      start_period: 60s

  ingest:
    <<: *service
    command: >
      mergepoint ingest ${SOURCE:-synthetic} --airport ${AIRPORT:-LTFJ} ${INGEST_OPTIONS:-}
      --metrics-host 0.0.0.0 --metrics-port 9464
    restart: on-failure # A recording ends, and is not to be sent again and again.
    environment:
      <<: *environment
      OPENSKY_CLIENT_ID: ${OPENSKY_CLIENT_ID:-}
      OPENSKY_CLIENT_SECRET: ${OPENSKY_CLIENT_SECRET:-}

  sequencer:
    <<: *service
    command: >
      mergepoint sequencer --model ${MODEL:-ps} --metrics-host 0.0.0.0 --metrics-port 9464
    environment: *environment

  display:
    <<: *service
    # Without a token of yours it makes one: `docker compose exec display cat token`.
    # With DISPLAY_OPTIONS=--guard-reading, the token is needed to see the traffic too.
    command:
      - sh
      - -ec
      - |
        : "$${MERGEPOINT_DISPLAY_TOKEN:=$$(python -c 'import secrets; print(secrets.token_urlsafe())')}"
        export MERGEPOINT_DISPLAY_TOKEN
        (umask 077; echo "$$MERGEPOINT_DISPLAY_TOKEN" > token)
        exec mergepoint display --host 0.0.0.0 --port 8080 --metrics-host 0.0.0.0 --metrics-port 9464 ${DISPLAY_OPTIONS:-}
    ports: ["127.0.0.1:8080:8080"]
    environment:
      <<: *environment
      MERGEPOINT_DISPLAY_TOKEN: ${MERGEPOINT_DISPLAY_TOKEN:-}

  prometheus:
    image: prom/prometheus:v3.5.0
    user: nobody
    restart: unless-stopped
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=0.0.0.0:9090
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    healthcheck:
      test: [CMD, wget, -q, -O-, "http://127.0.0.1:9090/-/ready"]
      interval: 10s
      timeout: 5s

  grafana:
    image: grafana/grafana:12.2.1
    user: "472"
    restart: unless-stopped
    depends_on: [prometheus]
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    environment:
      # Whoever reaches the port may look. There is no account, and no way to log in.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/mergepoint.json
    healthcheck:
      test: [CMD, wget, -q, -O-, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      timeout: 5s
      start_period: 30s

volumes:
  kafka:
  prometheus:
