#!/bin/sh
# The image's last stage: as root on a bare Debian, it installs the package that lies in the folder $1.
set -eu
export DEBIAN_FRONTEND=noninteractive

# A fixed id, so that the host can give a volume to it.
useradd --uid 10001 --user-group --groups dialout --home-dir /var/lib/groundspeed --shell /usr/sbin/nologin groundspeed
apt-get update
apt-get install -y --no-install-recommends "$1"/groundspeed_*.deb
apt-get clean
rm -rf /var/lib/apt/lists/*
