# SOFTBIT_API_KEYS=<key> docker compose -f infra/compose.yaml up cpu    # or: up gpu
name: softbit

# It speaks no TLS, so the port is published on loopback only.
x-server: &server
  ports: ["127.0.0.1:8080:8080"]
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  mem_limit: 4g

x-settings: &settings
  SOFTBIT_API_KEYS: ${SOFTBIT_API_KEYS:?set it to a key of your choice}
  SOFTBIT_MAX_IN_FLIGHT_BYTES: 1GiB
  SOFTBIT_MAX_ASSET_CACHE_BYTES: 256MiB

services:
  cpu:
    <<: *server
    image: softbit:cpu
    build: { context: .., dockerfile: infra/Dockerfile, target: cpu }
    environment: *settings

  gpu:
    <<: *server
    profiles: [gpu]
    image: softbit:gpu
    build: { context: .., dockerfile: infra/Dockerfile, target: gpu }
    environment:
      <<: *settings
      SOFTBIT_DEVICES: cpu,cuda
    mem_limit: 8g
    deploy:
      resources:
        reservations:
          devices:
            - { driver: nvidia, count: 1, capabilities: [gpu] }
