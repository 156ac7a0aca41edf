#!/bin/sh
# newest_qgis.sh FOLDER COMMAND...
# Runs a command on this checkout with the QGIS of Debian's next release. The first call installs that in FOLDER.
set -eu
. "$(dirname "$0")/debian_root.sh"
require_superuser
root=$(realpath --canonicalize-missing "$1")
shift

# shellcheck disable=SC2046
bootstrap "$root" "${SUITE:-testing}" make ca-certificates $(cat tools/debian-packages.txt)

# `make setup` runs pip in there, which needs the host's way to the network.
for file in /etc/hosts /etc/resolv.conf /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    if [ -f "$file" ]; then cp --dereference "$file" "$root$file"; fi
done

# The rest of the environment is passed on, less what names the host's own folders.
unset PIP_FIND_LINKS PYTHONPATH TMPDIR VIRTUAL_ENV MAKEFLAGS
enter "$root" HOME=/root PATH=/usr/bin:/bin LANG=C.UTF-8 MTMF_DATA=/data PYTHONPYCACHEPREFIX=/var/cache/python "$@"
