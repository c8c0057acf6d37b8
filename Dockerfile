# Any Debian 12 base with Python 3.11 or later and its venv module will do.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
COPY requirements/extras.txt /source/requirements/
RUN python3 -m venv /opt/regimon \
    && /opt/regimon/bin/pip install --no-deps -r /source/requirements/extras.txt
COPY . /source
RUN /opt/regimon/bin/pip install --no-deps /source

FROM ${BASE}
# For `regimon db backup`. Its pg_dump must be no older than the server in deploy/compose.yaml.
RUN apt-get update \
    && apt-get install -y --no-install-recommends postgresql-client-15 \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /data regimon \
    && install -d -o regimon -g regimon /data
COPY --from=build /opt/regimon /opt/regimon
ENV PATH=/opt/regimon/bin:$PATH \
    NUMBA_CACHE_DIR=/data/.cache/kernels \
    REGIMON_LISTEN=0.0.0.0:9642
USER 10001:10001

# Compiles the kernels into /data, from where they pass to a new volume. On another kind of
# processor, or in a mounted folder, the first run compiles them once more and keeps them there.
RUN cd "$(mktemp -d)" && regimon demo --once && rm -r "$PWD"

WORKDIR /data
VOLUME /data
EXPOSE 9642
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s CMD ["python3", "-c", \
    "import http.client, os; \
server = http.client.HTTPConnection('127.0.0.1', os.environ['REGIMON_LISTEN'].split(':')[-1]); \
server.request('GET', '/healthz'); \
raise SystemExit(server.getresponse().status != 200)"]
ENTRYPOINT ["regimon"]
CMD ["run"]
