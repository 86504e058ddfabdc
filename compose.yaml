# One machine's production installation. See docs/deployment.md.
name: meterport

x-meterport: &meterport
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  environment:
    METERPORT_PRODUCTION: "on"
    METERPORT_URL: ${METERPORT_URL:?set it in .env}
    SECRET_KEY: ${SECRET_KEY:?set it in .env}
    EMAIL_URL: ${EMAIL_URL:?set it in .env}
    DATABASE_URL: postgres://meterport:${POSTGRES_PASSWORD:?set it in .env}@database:5432/meterport
    CELERY_BROKER_URL: redis://broker:6379/0
  env_file: .env # Any other setting.
  volumes:
    - home:/var/lib/meterport
  depends_on:
    database:
      condition: service_healthy
    broker:
      condition: service_started

services:
  database:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: meterport
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "meterport"]
      interval: 5s
      retries: 24

  broker:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--save", ""] # Jobs are rows, so it need keep nothing.

  web:
    <<: *meterport
    command: ["serve", "--host", "0.0.0.0", "--port", "8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - from urllib.request import urlopen; urlopen("http://127.0.0.1:8000/readyz")
      interval: 10s
      timeout: 10s
      start_period: 120s

  worker:
    <<: *meterport
    command: ["worker"]

  proxy:
    image: nginx:stable
    restart: unless-stopped
    ports: ["80:80", "443:443"]
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro
      - ./deploy/tls:/etc/nginx/tls:ro
    depends_on:
      web:
        condition: service_healthy
        restart: true # nginx looks up the address of web only as it starts.

volumes:
  database:
  home:
