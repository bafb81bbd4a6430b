# From the repository's root:
#   docker build -f docker/Dockerfile -t balancing-gym:0.3.0 .
#   docker build -f docker/Dockerfile -t balancing-gym-learner:0.3.0 --target learner .

FROM rust:1.95-slim-bookworm AS build
WORKDIR /src
COPY Cargo.toml Cargo.lock build.rs ./
# Cargo wants every target that the manifest names.
COPY benches benches
COPY clients/python/extension clients/python/extension
COPY proto proto
COPY scenarios scenarios
COPY src src
RUN cargo build --release --locked --bin balancing-gym && mkdir state

# The Python client without its extension, so it always needs an address.
FROM python:3.11-slim-bookworm AS learner
WORKDIR /app
COPY pyproject.toml ./
RUN python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' > requirements.txt \
    && pip install --no-cache-dir -r requirements.txt
COPY clients/python/balancing_gym balancing_gym
COPY docker/learner.py ./
USER 10001:10001
ENTRYPOINT ["python", "-u", "learner.py"]

FROM debian:bookworm-slim AS server
COPY --from=build /src/target/release/balancing-gym /usr/local/bin/balancing-gym
# A named volume that is mounted here takes this folder's owner.
COPY --from=build --chown=10001:10001 /src/state /var/lib/balancing-gym
ENV BALANCING_GYM_LISTEN=0.0.0.0:50051 \
    BALANCING_GYM_METRICS_LISTEN=0.0.0.0:9464 \
    BALANCING_GYM_LOG_FORMAT=json
USER 10001:10001
EXPOSE 50051 9464
HEALTHCHECK --interval=10s --timeout=6s --start-period=60s CMD ["balancing-gym", "status", "--check"]
ENTRYPOINT ["balancing-gym"]
CMD ["serve"]
