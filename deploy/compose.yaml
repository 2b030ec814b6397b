# One container with its private Redis. It reads the .env and greenlight.yaml that `greenlight init` wrote
# at the top of the clone.
name: greenlight

services:
  greenlight:
    build: ..
    image: greenlight:0.1.0
    restart: unless-stopped
    stop_grace_period: 45s
    env_file: ../.env
    environment:
      KUBECONFIG: /etc/greenlight/kubeconfig
      GREENLIGHT_DATA_DIR: /data
      PORT: '8080'
    ports:
      - '8080:8080'
    volumes:
      - data:/data
      - ../greenlight.yaml:/etc/greenlight/greenlight.yaml:ro
      - ${GREENLIGHT_KUBECONFIG:?set it to the absolute path of a kubeconfig}:/etc/greenlight/kubeconfig:ro
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    mem_limit: 1g

volumes:
  data:
