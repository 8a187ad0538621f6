# Build from the repository's root: docker build -f deploy/Dockerfile -t slotwise .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/slotwise \
    && /opt/slotwise/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
# KubeRay's health probes call wget.
RUN apt-get update \
    && apt-get install -y --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 slotwise
COPY --from=build /opt/slotwise /opt/slotwise
# KubeRay starts a login shell, which resets PATH.
RUN ln -s /opt/slotwise/bin/ray /opt/slotwise/bin/slotwise /usr/local/bin/ \
    && echo 'export PATH=/opt/slotwise/bin:$PATH' > /etc/profile.d/slotwise.sh
ENV PATH=/opt/slotwise/bin:$PATH \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=disabled
USER 1000
WORKDIR /home/slotwise
# Without this file, Ray asks cloud metadata addresses where it runs.
RUN echo '{}' > ray_bootstrap_config.yaml
# Compiles the kernels. On another kind of processor they compile again, on first use.
RUN slotwise example /tmp/warm --columns 6 \
    && slotwise compare /tmp/warm/warehouse.toml --address inline --generations 1 \
    && rm -r /tmp/warm
CMD ["slotwise", "--help"]
