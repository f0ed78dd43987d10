# docs/installation.md says how to run it. Both stages must be of the same Debian release.
FROM node:22-bookworm AS build
WORKDIR /src
COPY . .
RUN deploy/docker/build.sh /package

FROM debian:bookworm-slim
RUN --mount=from=build,source=/package,target=/package \
    --mount=source=deploy/docker/install.sh,target=/install.sh \
    sh /install.sh /package
USER groundspeed
ENV MALLOC_ARENA_MAX=2 NODE_OPTIONS=--max-semi-space-size=2
VOLUME /var/lib/groundspeed
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s \
    CMD groundspeed health --config /etc/groundspeed/config.yaml || exit 1
ENTRYPOINT ["groundspeed"]
CMD ["serve", "--config", "/etc/groundspeed/config.yaml"]
