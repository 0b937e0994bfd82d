# Serves the files in $OWLBOUND_INPUT at http://127.0.0.1:8080/owlbound/. See docs/deployment.md.
services:
  owlbound: &owlbound
    build: .
    command: [serve, /input]
    environment:
      OWLBOUND_PATH_PREFIX: /owlbound
      OWLBOUND_TRUSTED_PROXIES: 172.28.83.10,172.28.83.11
      # The port is published on the host's loopback, which the server cannot see from here.
      OWLBOUND_CORS_ORIGINS: ${OWLBOUND_CORS_ORIGINS:-loopback}
      OWLBOUND_ALLOWED_HOSTS: ${OWLBOUND_ALLOWED_HOSTS:-localhost}
      OWLBOUND_BASE_URL: ${OWLBOUND_BASE_URL:-}
      OWLBOUND_MAX_BODY_MB: ${OWLBOUND_MAX_BODY_MB:-}
      OWLBOUND_WRITE_TOKEN: ${OWLBOUND_WRITE_TOKEN:-}
      OWLBOUND_READ_TOKEN: ${OWLBOUND_READ_TOKEN:-}
    volumes:
      - data:/data
      - ${OWLBOUND_INPUT:-./examples}:/input:ro
    # The server takes these for its budget. 0 is no limit.
    mem_limit: ${MEMORY_LIMIT:-0}
    cpus: ${CPU_LIMIT:-0}
    init: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    restart: unless-stopped

  proxy: &proxy
    image: nginxinc/nginx-unprivileged:1.28-alpine
    depends_on:
      owlbound:
        condition: service_healthy
        restart: true
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - ./docker/nginx.conf:/etc/nginx/nginx.conf:ro
    networks:
      default:
        ipv4_address: 172.28.83.10
    restart: unless-stopped

  # `docker compose --profile replicas up` adds these, at http://127.0.0.1:8081/owlbound/. See docs/replicas.md.
  replica:
    <<: *owlbound
    profiles: [replicas]
    command: [serve, --read-only]
    volumes:
      - data:/data
    depends_on:
      owlbound:
        condition: service_healthy
    deploy:
      replicas: 2

  replica-proxy:
    <<: *proxy
    profiles: [replicas]
    depends_on:
      replica:
        condition: service_healthy
        restart: true
    ports:
      - "127.0.0.1:8081:8080"
    volumes:
      - ./docker/nginx-replicas.conf:/etc/nginx/nginx.conf:ro
    networks:
      default:
        ipv4_address: 172.28.83.11

networks:
  default:
    ipam:
      config:
        - subnet: 172.28.83.0/24
          # The proxies believe a TLS terminator on the host, which comes from here.
          gateway: 172.28.83.1
          # The proxies' addresses lie outside this range, so that no other container is given one.
          ip_range: 172.28.83.128/25

volumes:
  data:
