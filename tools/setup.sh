#!/bin/sh
# Installs whatever is missing on Debian or Ubuntu: QGIS from the distribution, and the developers' tools in a venv.
set -eu
python=$1
venv=$2

missing=
for package in $(cat "$(dirname "$0")/debian-packages.txt"); do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
if [ -n "$missing" ]; then
    sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    echo "Installing:$missing"
    # One unreachable third-party source must not stop the install; if ours is, the next line says so.
    $sudo apt-get update -qq || true
    # shellcheck disable=SC2086
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
fi

if ! cmp -s requirements-dev.txt "$venv/requirements-dev.txt"; then
    "$python" -m venv --system-site-packages "$venv"
    # GDAL's bindings are compiled against the system's numpy, so no tool may pull in another.
    numpy=$("$python" -c 'import numpy; print(numpy.__version__)')
    "$venv/bin/python" -m pip install -q --disable-pip-version-check "numpy==$numpy" -r requirements-dev.txt
    cp requirements-dev.txt "$venv/"
fi
