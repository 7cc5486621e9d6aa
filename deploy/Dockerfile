# From the clone's root:  docker build -f deploy/Dockerfile -t staffing .
# Any Debian or Ubuntu image will do as the base, if it has Python 3.11 to 3.14 with venv.
ARG BASE=python:3.12-slim
FROM $BASE

# KubeRay's probes use wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 staffing \
    && install -d -o staffing /data

COPY pyproject.toml README.md LICENSE /source/
COPY staffing /source/staffing
COPY cluster /source/cluster
RUN python3 -m venv /opt/staffing && /opt/staffing/bin/pip install --no-cache-dir /source
ENV PATH=/opt/staffing/bin:/usr/local/bin:/usr/bin:/bin

USER 1000
WORKDIR /home/staffing
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 OPENBLAS_NUM_THREADS=1 STAFFING_STORE=/data/jobs

# Without this file a head node asks the clouds' metadata addresses where it runs.
RUN echo "provider: {type: local}" > ray_bootstrap_config.yaml

CMD ["python", "-m", "staffing_cluster.node", "run", "/data", "--token-file", "/run/secrets/token"]
