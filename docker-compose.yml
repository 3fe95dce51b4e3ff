# JITNEY_OPERATOR_KEY=... docker compose up
# For a road network, add CITY_FOLDER=./city. For HTTPS, add PROXY_DOMAIN=rides.example.org and --profile https.

x-settings: &settings
  # A name without a value is passed on from the shell or from .env, if it is set there.
  <<: {
    JITNEY_ACK_TIMEOUT, JITNEY_AREA, JITNEY_ASSIGN, JITNEY_BAD_TOKEN_LIMIT, JITNEY_BATCH_INTERVAL,
    JITNEY_BOOKING_HORIZON, JITNEY_BOOKING_KEY, JITNEY_BREAKDOWNS, JITNEY_CANCELLATIONS, JITNEY_CANDIDATES, JITNEY_CITY,
    JITNEY_COLUMNS, JITNEY_CONFIG, JITNEY_CORS_ORIGIN, JITNEY_DATE_ORDER, JITNEY_DECLINES, JITNEY_DELAY_CEILING,
    JITNEY_DELAY_WEIGHT, JITNEY_DETOUR_FACTOR, JITNEY_DURATION, JITNEY_DWELL, JITNEY_ENCODING, JITNEY_EVENTS,
    JITNEY_EXACT_STOPS, JITNEY_FILE_TIMEZONE, JITNEY_FLEET_COLUMNS, JITNEY_FORECAST, JITNEY_FROM, JITNEY_FSYNC,
    JITNEY_GTFS_FLEX,
    JITNEY_HISTORY, JITNEY_HISTORY_COLUMNS, JITNEY_HISTORY_DAYS, JITNEY_HISTORY_OD, JITNEY_HOURLY_TIMES,
    JITNEY_IDLE_WEIGHT, JITNEY_LATE_DRIVERS, JITNEY_LATE_DRIVER_DELAY, JITNEY_LOG_FORMAT, JITNEY_LONGEST_RUN,
    JITNEY_MAX_BOOKINGS,
    JITNEY_MAX_CALLS, JITNEY_MAX_DELAY, JITNEY_MAX_SNAP, JITNEY_MAX_TRIP, JITNEY_MAX_WAIT, JITNEY_MAX_WEBSOCKETS,
    JITNEY_METHOD_FAULTS, JITNEY_NO_SHOWS, JITNEY_NO_SHOW_AFTER, JITNEY_OBJECTIVE, JITNEY_PATH_PREFIX,
    JITNEY_PICKUP_SLIP, JITNEY_PLAN_DEADLINE, JITNEY_PROVE_OPTIMAL, JITNEY_RATE_LIMIT, JITNEY_RATIO_BAND,
    JITNEY_ERASE_AFTER_DAYS, JITNEY_PUBLIC_BOOKING, JITNEY_PUBLIC_BOOKING_LIMIT,
    JITNEY_REASSIGN_GAIN, JITNEY_REASSIGN_LOCK, JITNEY_REBALANCE, JITNEY_REBALANCE_HORIZON, JITNEY_REBALANCE_INTERVAL,
    JITNEY_REBALANCE_REACH, JITNEY_REPLICA_ACKS, JITNEY_REQUIRE_ACK, JITNEY_RETENTION, JITNEY_RIDER_WORTH,
    JITNEY_RIDE_EXTRA, JITNEY_RIDE_FACTOR, JITNEY_ROAD_FACTOR, JITNEY_SEED, JITNEY_SHEET, JITNEY_SIMILAR_WITHIN,
    JITNEY_SOLVE_DEADLINE, JITNEY_SPLIT_PARTIES, JITNEY_STALE_AFTER, JITNEY_STALL_AFTER, JITNEY_STOP_SIDE,
    JITNEY_STANDING_WEEKS, JITNEY_NOMINATIM_URL, JITNEY_PHOTON_URL,
    JITNEY_APPROACHING_LEAD, JITNEY_REMINDER_LEAD, JITNEY_WEBHOOK_ALLOW_PRIVATE, JITNEY_WEBHOOK_QUEUE_LENGTH,
    JITNEY_WEBHOOK_TIMEOUT,
    JITNEY_STRAIGHT_LINE_SPEED, JITNEY_STREAM_LENGTH, JITNEY_TILE_ATTRIBUTION, JITNEY_TILE_URL, JITNEY_TIMEZONE,
    JITNEY_TO, JITNEY_TRAFFIC_CORRECTION, JITNEY_TRAFFIC_NOISE, JITNEY_TRAVEL_TIMES, JITNEY_TRIPS_PER_SIZE,
    JITNEY_VIEWER_KEY, JITNEY_WAIT_CEILING, JITNEY_WHEELCHAIR_DWELL, JITNEY_WINDOW_MARGIN, JITNEY_ZONE_RESOLUTION,
  }
  JITNEY_OPERATOR_KEY: ${JITNEY_OPERATOR_KEY:?set it to a long random key}
  JITNEY_REDIS_URL: ${JITNEY_REDIS_URL:-redis://redis:6379}
  JITNEY_RECORDS_URL: ${JITNEY_RECORDS_URL:-postgresql://jitney@postgres/jitney}
  PGPASSWORD: ${POSTGRES_PASSWORD:-jitney}
  # Docker takes its networks from these, and only they and the host's loopback can reach the API.
  JITNEY_TRUSTED_PROXY: ${JITNEY_TRUSTED_PROXY:-10.0.0.0/8,172.16.0.0/12,192.168.0.0/16}
  # The other containers rely on these three.
  JITNEY_HOST: 0.0.0.0
  JITNEY_PORT: "8000"
  JITNEY_DATA_DIR: /data
  CITY_FOLDER: ${CITY_FOLDER:-}

# The short form would take a bare name for a volume's. Without a city, any folder that exists will do.
x-city: &city
  type: bind
  source: ${CITY_FOLDER:-./deploy}
  target: /city
  read_only: true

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

  # Dispatch works without it, so nothing waits for it. It has no port outside these containers.
  postgres:
    image: postgres:17-alpine
    environment:
      POSTGRES_USER: jitney
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-jitney}
    volumes: ["postgres:/var/lib/postgresql/data"]
    restart: unless-stopped

  api:
    build: .
    command: ["api"]
    environment: *settings
    volumes: [*city]
    ports: ["127.0.0.1:${JITNEY_PORT:-8000}:8000"]
    depends_on:
      redis: {condition: service_healthy}
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
    restart: unless-stopped

  worker:
    build: .
    # A folder that is mounted is also used, unless JITNEY_CITY names another.
    entrypoint: ["sh", "-c", 'JITNEY_CITY="$${JITNEY_CITY:-$${CITY_FOLDER:+/city}}" exec jitney "$$@"', "sh"]
    command: ["worker"]
    environment: *settings
    volumes: ["worker:/data", *city]
    depends_on:
      redis: {condition: service_healthy}
    stop_grace_period: 30s
    restart: unless-stopped

  proxy:
    image: caddy:2.10-alpine
    profiles: [https]
    environment:
      PROXY_DOMAIN: ${PROXY_DOMAIN:-localhost}
      PROXY_UPSTREAM: api:8000
      JITNEY_PATH_PREFIX: ${JITNEY_PATH_PREFIX:-}
    volumes: ["./deploy/Caddyfile:/etc/caddy/Caddyfile:ro", "proxy:/data"]
    ports: ["80:80", "443:443", "443:443/udp"]
    depends_on: [api]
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
      - grafana:/var/lib/grafana
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    restart: unless-stopped

volumes:
  grafana:
  postgres:
  prometheus:
  proxy:
  redis:
  worker:
