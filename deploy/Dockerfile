# Build from the repository's root: docker build -f deploy/Dockerfile -t slotwise:0.1.0 .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/slotwise \
    && /opt/slotwise/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
# KubeRay's health probes call wget.
RUN apt-get update \
    && apt-get install -y --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 slotwise \
    && chmod 755 /home/slotwise
COPY --from=build /opt/slotwise /opt/slotwise
# KubeRay starts a login shell, which resets PATH.
RUN ln -s /opt/slotwise/bin/ray /opt/slotwise/bin/slotwise /usr/local/bin/ \
    && echo 'export PATH=/opt/slotwise/bin:$PATH' > /etc/profile.d/slotwise.sh
ENV PATH=/opt/slotwise/bin:$PATH \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=disabled
# A level that the building machine cannot run is skipped. Every user may read the kernels, and none write.
RUN mkdir /opt/slotwise/kernels \
    && export NUMBA_CACHE_DIR=/opt/slotwise/kernels \
    && slotwise compile --cpu x86-64-v2 --cpu x86-64-v3 --cpu x86-64-v4 --cpu arm64
ENV SLOTWISE_KERNELS=/opt/slotwise/kernels
USER 1000
WORKDIR /home/slotwise
# Without this file in its home, Ray asks cloud metadata addresses where it runs. HOME holds for any uid.
ENV HOME=/home/slotwise
RUN echo '{}' > ray_bootstrap_config.yaml
CMD ["slotwise", "--help"]
