#!/bin/sh
# The image's first stage: as root in the checkout, on a Debian with Node. It leaves the package in the folder $1.
set -eu
npm run build:deb -- "$1"
