# From the repository's root: docker build -f docker/Dockerfile [--target slim] .
ARG BASE_IMAGE=ubuntu:24.04

FROM ${BASE_IMAGE} AS base
COPY ci/install.sh /usr/local/lib/gz-unitree/install.sh
# The policy gets a Python environment of its own, and a home, that any user id may write to.
# A mounted checkout belongs to another user, and git must still name its commit for the report.
RUN /usr/local/lib/gz-unitree/install.sh system \
    && rm -rf /var/lib/apt/lists/* \
    && python3 -m venv /opt/policy \
    && chmod -R a+rwX /opt/policy \
    && install -d -m 1777 /home/gz-unitree /work /tmp/.X11-unix \
    && git config --system safe.directory '*' \
    && ln -s /opt/gz-unitree/bin/gz-unitree /usr/local/bin/gz-unitree
ENV CYCLONEDDS_HOME=/opt/cyclonedds \
    HOME=/home/gz-unitree \
    LANG=C.UTF-8 \
    PATH=/opt/policy/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
WORKDIR /work
# No USER and no ENTRYPOINT: GitHub's container jobs need to choose both.
CMD ["gz-unitree", "--help"]

FROM base AS harness
COPY . /source
RUN /source/ci/install.sh harness /opt/gz-unitree

FROM base AS slim
COPY --from=harness /opt/gz-unitree /opt/gz-unitree
# OWNER/NAME on GitHub, for the workflows that `gz-unitree init` writes.
ARG REPOSITORY=""
ENV GZ_UNITREE_REPOSITORY=${REPOSITORY}

FROM base AS gazebo
RUN /usr/local/lib/gz-unitree/install.sh gazebo && rm -rf /var/lib/apt/lists/*

FROM gazebo AS plugins
COPY plugins /source/plugins
COPY src/gz_unitree/model/robots /source/src/gz_unitree/model/robots
RUN cmake -S /source/plugins -B /build \
    && cmake --build /build --parallel 2 \
    && cmake --install /build --prefix /opt/gz-unitree

FROM gazebo AS full
COPY --from=harness /opt/gz-unitree /opt/gz-unitree
COPY --from=plugins /opt/gz-unitree/lib/gz-unitree /opt/gz-unitree/lib/gz-unitree
ARG REPOSITORY=""
ENV GZ_GUI_PLUGIN_PATH=/opt/gz-unitree/lib/gz-unitree \
    GZ_SIM_SYSTEM_PLUGIN_PATH=/opt/gz-unitree/lib/gz-unitree \
    GZ_UNITREE_PLUGIN_PATH=/opt/gz-unitree/lib/gz-unitree \
    GZ_UNITREE_REPOSITORY=${REPOSITORY}
