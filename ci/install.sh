#!/usr/bin/env bash
# Installs on Ubuntu 24.04, for the image, the action and our workflows alike. The first two need root.
#   install.sh system           software OpenGL, Python, and what building cyclonedds==0.10.2 needs
#   install.sh gazebo           Gazebo Harmonic's official packages, Xvfb, and what building the plugins needs
#   install.sh harness PREFIX   this checkout and its extras, in a new virtual environment
set -euo pipefail

apt_install() {
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

system() {
  apt_install ca-certificates cyclonedds-dev cyclonedds-tools gcc git libc6-dev \
    libegl1 libgl1 libgl1-mesa-dri libopengl0 python3-dev python3-venv
  # The binding's build wants one folder with these three, which Debian's layout lacks.
  mkdir -p /opt/cyclonedds
  ln -sfnT /usr/bin /opt/cyclonedds/bin
  ln -sfnT /usr/include /opt/cyclonedds/include
  ln -sfnT "/usr/lib/$(gcc -print-multiarch)" /opt/cyclonedds/lib
}

gazebo() {
  local site=https://packages.osrfoundation.org keyring=/usr/share/keyrings/pkgs-osrf-archive-keyring.gpg release
  release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
  apt_install ca-certificates curl
  curl --fail --silent --show-error --retry 3 --output "$keyring" "$site/gazebo.gpg"
  echo "deb [arch=$(dpkg --print-architecture) signed-by=$keyring] $site/gazebo/ubuntu-stable $release main" \
    >/etc/apt/sources.list.d/gazebo-stable.list
  apt_install cmake g++ gz-harmonic libavcodec-dev libavformat-dev libeigen3-dev libgz-sim8-dev \
    libswscale-dev make pkg-config xvfb
}

harness() (
  prefix=${1:?give the folder to install into}
  source=$(dirname "$0")/..
  # The build writes beside its sources, which may be read-only.
  copy=$(mktemp -d)
  trap 'rm -rf "$copy"' EXIT
  cp -r "$source"/{LICENSE,MANIFEST.in,README.md,plugins,pyproject.toml,setup.py,src} "$copy"
  unset PYTHONHOME PYTHONPATH
  /usr/bin/python3 -m venv "$prefix"
  "$prefix/bin/pip" install --quiet --no-cache-dir --require-hashes -r "$source/requirements.txt"
  "$prefix/bin/pip" install --quiet --no-cache-dir --no-deps "$copy"
)

case ${1:-} in
  system | gazebo | harness) "$@" ;;
  *)
    echo "usage: $0 system | gazebo | harness PREFIX" >&2
    exit 2
    ;;
esac
