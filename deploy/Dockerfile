# From the clone's root:  docker build -f deploy/Dockerfile -t staffing .
FROM python:3.12-slim

# KubeRay's probes use wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 staffing \
    && install -d -o staffing /data

COPY pyproject.toml README.md LICENSE /source/
COPY staffing /source/staffing
COPY cluster /source/cluster
RUN pip install --no-cache-dir /source

USER 1000
WORKDIR /home/staffing
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 OPENBLAS_NUM_THREADS=1 STAFFING_STORE=/data/jobs

# Without this file a head node asks the clouds' metadata addresses where it runs.
RUN echo "provider: {type: local}" > ray_bootstrap_config.yaml

CMD ["python", "-m", "staffing_cluster.node", "run", "/data", "--token-file", "/run/secrets/token"]
