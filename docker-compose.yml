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

volumes:
  redis:
  worker:
  city:
