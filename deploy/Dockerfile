# From the checkout's root: docker build -f deploy/Dockerfile -t forebay .
FROM python:3.11-slim
COPY pyproject.toml README.md LICENSE /source/
COPY client /source/client
COPY core /source/core
COPY proto /source/proto
COPY server /source/server
RUN pip install --no-cache-dir "/source[postgres]" \
    && useradd --uid 10001 --create-home forebay \
    && install -d -o forebay /data
USER 10001
VOLUME /data
# This is beyond loopback, so the server starts only with TLS and tokens, or with --insecure.
ENV FOREBAY_DB=/data/forebay.db FOREBAY_LISTEN=0.0.0.0:50051
# For the web front too, set FOREBAY_HTTP=0.0.0.0:8080 and FOREBAY_ALLOW_HOST.
EXPOSE 50051 8080
ENTRYPOINT ["forebay"]
CMD ["serve"]
