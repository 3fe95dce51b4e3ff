# JITNEY_OPERATOR_KEY=... docker compose up
# For a road network, add CITY_FOLDER=/path/to/city JITNEY_CITY=/city.
services:
  redis:
    image: redis:7.2-alpine
    command: ["redis-server", "--appendonly", "yes", "--maxmemory-policy", "noeviction"]
    volumes: ["redis:/data"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  api:
    build: .
    command: ["api"]
    environment:
      JITNEY_REDIS_URL: redis://redis:6379
      JITNEY_OPERATOR_KEY: ${JITNEY_OPERATOR_KEY:?set it to a long random key}
      JITNEY_BOOKING_KEY: ${JITNEY_BOOKING_KEY:-}
      JITNEY_VIEWER_KEY: ${JITNEY_VIEWER_KEY:-}
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      redis: {condition: service_healthy}
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
    restart: unless-stopped

  worker:
    build: .
    command: ["worker"]
    environment:
      JITNEY_REDIS_URL: redis://redis:6379
      JITNEY_CITY: ${JITNEY_CITY:-}
    volumes: ["worker:/data", "${CITY_FOLDER:-city}:/city:ro"]
    depends_on:
      redis: {condition: service_healthy}
    stop_grace_period: 30s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.4
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.6.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"  # to view; it listens on loopback only
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/jitney.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    restart: unless-stopped

volumes:
  prometheus:
  redis:
  worker:
  city:
