#!/usr/bin/env bash
# Installs on Debian 12, Ubuntu 24.04 or later, for the image, the action and scripts/dev. The first two need root.
#   install.sh system             software OpenGL, Python, and what building cyclonedds==0.10.2 needs
#   install.sh gazebo             Xvfb, and the tools that `gz-unitree install-gazebo` would otherwise download
#   install.sh harness PREFIX     this checkout and its extras, in a new virtual environment
#   install.sh cyclonedds FOLDER  a CYCLONEDDS_HOME for building and running cyclonedds==0.10.2
set -euo pipefail

apt_install() {
  apt-get update -qq || true # one dead repository need not stop the others
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

system() {
  apt_install ca-certificates cyclonedds-dev cyclonedds-tools gcc git libc6-dev \
    libegl1 libgl1 libgl1-mesa-dri libopengl0 python3-dev python3-venv
}

gazebo() { apt_install cmake g++ make pkg-config xvfb; }

harness() (
  prefix=${1:?give the folder to install into}
  source=$(dirname "$0")/..
  # The build writes beside its sources, which may be read-only.
  copy=$(mktemp -d)
  trap 'rm -rf "$copy"' EXIT
  cp -r "$source"/{LICENSE,MANIFEST.in,README.md,plugins,pyproject.toml,setup.py,src} "$copy"
  unset PYTHONHOME PYTHONPATH
  /usr/bin/python3 -m venv "$prefix"
  "$prefix/bin/pip" install --quiet --no-cache-dir --no-deps --require-hashes -r "$source/requirements.txt"
  "$prefix/bin/pip" install --quiet --no-cache-dir --no-deps "$copy"
)

# The binding wants one folder with bin, include and lib, which Debian's layout lacks.
cyclonedds() (
  home=${1:?give the folder to make}
  arch=$(gcc -print-multiarch)
  mkdir -p "$home"
  cd "$home"
  rm -rf bin include lib
  ln -s /usr/bin bin
  if ! grep -qs 'DDS_VERSION "0.10.4"' /usr/include/{.,"$arch"}/dds/version.h; then
    ln -s /usr/include include
    ln -s "/usr/lib/$arch" lib
    return
  fi

  # Ubuntu 24.04's library aborts on the settings of Unitree's SDK. Eclipse's wheel holds the corrected one.
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  echo 'cyclonedds==0.10.5 --hash=sha256:861d2ffd9513126d6a62ad9f842e85122518a7db1fb0a11d6e4fa86e3cacf61c' \
    >"$scratch/wheel.txt"
  "${PYTHON:-python3}" -m venv "$scratch/venv"
  "$scratch/venv/bin/pip" install --quiet --no-deps --only-binary :all: --python-version 3.10 \
    --target "$scratch/wheel" -r "$scratch/wheel.txt"
  mkdir include lib
  cp "$scratch"/wheel/cyclonedds.libs/libddsc-* lib
  (cd lib && ln -s libddsc-* libddsc.so && ln -s "/usr/lib/$arch"/libcycloneddsidl.so* .)
  for headers in /usr/include/{.,"$arch"}/{dds,ddsc,idl,idlc}; do
    [[ ! -d $headers ]] || cp -r "$headers" include
  done
  # That library has no shared memory, which changes the layout of structures that the binding uses.
  sed -i '/define DDS_HAS_SHM/d' include/dds/features.h
)

case ${1:-} in
  system | gazebo | harness | cyclonedds) "$@" ;;
  *)
    echo "usage: $0 system | gazebo | harness PREFIX | cyclonedds FOLDER" >&2
    exit 2
    ;;
esac
