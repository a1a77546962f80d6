# From the repository's root: docker build -f docker/Dockerfile [--target slim] .
ARG BASE_IMAGE=debian:12-slim

FROM ${BASE_IMAGE} AS base
COPY ci/install.sh docker/requirements.txt /usr/local/lib/gz-unitree/
# The policy gets a Python environment of its own, and a home, that any user id may write to.
# A mounted checkout belongs to another user, and git must still name its commit for the report.
RUN /usr/local/lib/gz-unitree/install.sh system \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/* \
    && /usr/local/lib/gz-unitree/install.sh cyclonedds /opt/cyclonedds \
    && python3 -m venv /opt/policy \
    && /opt/policy/bin/pip install --quiet --no-cache-dir --target /tmp/uv \
        -r /usr/local/lib/gz-unitree/requirements.txt \
    && mv /tmp/uv/bin/uv /tmp/uv/bin/uvx /usr/local/bin \
    && rm -r /tmp/uv \
    && chmod -R a+rwX /opt/policy \
    && install -d -m 1777 /home/gz-unitree /work /tmp/.X11-unix \
    && git config --system safe.directory '*' \
    && ln -s /opt/gz-unitree/bin/gz-unitree /usr/local/bin/gz-unitree
ENV CYCLONEDDS_HOME=/opt/cyclonedds \
    HOME=/home/gz-unitree \
    LANG=C.UTF-8 \
    PATH=/opt/policy/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    VIRTUAL_ENV=/opt/policy
WORKDIR /work
# No USER and no ENTRYPOINT: GitHub's container jobs need to choose both.
CMD ["gz-unitree", "--help"]

FROM base AS harness
COPY . /source
RUN /source/ci/install.sh harness /opt/gz-unitree

# Without what only installing needs: Gazebo's downloader, and the C++ headers of the audit's libraries.
FROM harness AS trimmed
RUN /opt/gz-unitree/bin/pip uninstall --quiet --yes py-rattler \
    && rm -r /opt/gz-unitree/lib/python3*/site-packages/cmeel.prefix/include

FROM base AS slim
COPY --from=trimmed /opt/gz-unitree /opt/gz-unitree
# OWNER/NAME on GitHub, for the workflows that `gz-unitree init` writes.
ARG REPOSITORY=""
ENV GZ_UNITREE_REPOSITORY=${REPOSITORY}

FROM base AS tools
RUN /usr/local/lib/gz-unitree/install.sh gazebo && rm -rf /var/lib/apt/lists/* /var/cache/apt/*

FROM tools AS gazebo
COPY --from=harness /opt/gz-unitree /opt/gz-unitree
RUN XDG_CACHE_HOME=/opt/gazebo gz-unitree install-gazebo \
    && mv /opt/gazebo/gz-unitree/plugins/* /plugins \
    && ln -s /opt/gazebo/gz-unitree/gazebo-*/launcher /opt/gazebo/bin

FROM tools AS full
COPY --from=gazebo /opt/gazebo /opt/gazebo
COPY --from=trimmed /opt/gz-unitree /opt/gz-unitree
COPY --from=gazebo /plugins /opt/gz-unitree/lib/gz-unitree
RUN ln -s /opt/gazebo/bin/gz /usr/local/bin/gz
ARG REPOSITORY=""
ENV GZ_GUI_PLUGIN_PATH=/opt/gz-unitree/lib/gz-unitree \
    GZ_SIM_SYSTEM_PLUGIN_PATH=/opt/gz-unitree/lib/gz-unitree \
    GZ_UNITREE_PLUGIN_PATH=/opt/gz-unitree/lib/gz-unitree \
    GZ_UNITREE_REPOSITORY=${REPOSITORY}
