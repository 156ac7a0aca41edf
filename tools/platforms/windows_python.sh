#!/bin/sh
# windows_python.sh FOLDER ARGUMENT...
# Runs Windows' python.exe on this checkout under Wine. The first call installs both in FOLDER.
set -eu
here=$(dirname "$0")
. "$here/debian_root.sh"
require_superuser
root=$(realpath --canonicalize-missing "$1")
shift

# Debian 13 is the first with Wine 10.
bootstrap "$root" trixie wine wine64

if ! cmp -s "$here/windows-requirements.txt" "$root/python/requirements.txt"; then
    "${PYTHON:-python3}" -m tools.platforms.windows_install "$root/python"
fi

# Wine hands its whole environment to Windows, so it gets a bare one. The overrides keep it from opening a window
# to offer Mono and Gecko, or to debug a crash: nobody could close it.
wine_side() {
    enter "$root" env -i HOME=/root PATH=/usr/bin:/bin LANG=C.UTF-8 XDG_RUNTIME_DIR=/tmp WINEDEBUG=-all \
        WINEDLLOVERRIDES='mscoree=;mshtml=;winedbg.exe=' PYTHONPYCACHEPREFIX=C:/pycache MTMF_DATA=Z:/data \
        MTMF_REQUIRE_DATA="${MTMF_REQUIRE_DATA:-}" MTMF_SHARE=//server/share "$@"
}

if [ ! -e "$root/.booted" ]; then
    # wineboot returns before the first start is over, and a program that starts meanwhile may hang.
    wine_side sh -c 'wineboot --init && /usr/lib/wine/wineserver64 --wait'
    touch "$root/.booted"
fi
# Wine looks for \\server\share here, so the tests get a share's path without any network.
mkdir -p "$root/root/.wine/dosdevices/unc/server/share"
wine_side wine /python/python.exe "$@"
