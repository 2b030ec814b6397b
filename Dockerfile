FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-bookworm-slim
# With redis-server, one container is enough. tini reaps what Redis and operators' commands leave behind.
RUN apt-get update && apt-get install -y --no-install-recommends redis-server tini && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/runbooks runbooks
COPY --from=build /app/package.json /app/manifest.json /app/greenlight.schema.json ./
RUN mkdir bin && ln -s ../dist/cli.js bin/greenlight
WORKDIR /data
RUN chown 1000:1000 .
VOLUME /data
ENV NODE_ENV=production GREENLIGHT_DATA_DIR=/data PATH=/app/bin:$PATH
# Every command finds a greenlight.yaml that is mounted here.
WORKDIR /etc/greenlight
USER 1000:1000
EXPOSE 8080
HEALTHCHECK CMD node -e "fetch('http://127.0.0.1:' + (process.env.PORT || 8080) + '/healthz').then(({ ok }) => process.exit(ok ? 0 : 1))"
ENTRYPOINT ["tini", "--", "greenlight"]
CMD ["serve"]
