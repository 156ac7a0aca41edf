# shellcheck shell=sh
# A second Debian in a folder of its own, for the scripts beside this one to source. They run from the checkout's top.

require_superuser() {
    [ "$(id -u)" = 0 ] && return
    echo "$0 changes the root folder and mounts in it, so it must run as root." >&2
    exit 1
}

# bootstrap FOLDER SUITE PACKAGE...: installs Debian there, unless an earlier call got to its end.
bootstrap() (
    folder=$1
    suite=$2
    shift 2
    [ -e "$folder/.bootstrapped" ] && return
    if [ -n "$(ls -A "$folder" 2>/dev/null)" ]; then
        echo "$folder holds something other than a finished Debian. Delete it, or name another folder." >&2
        exit 1
    fi
    # One unreachable third-party source must not stop the install; if Debian's is, the next lines say so.
    apt-get update -qq || true
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends mmdebstrap debian-archive-keyring
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
    if [ -z "$mirror" ]; then
        echo "apt knows no Debian mirror on this machine, so there is nowhere to fetch $suite from." >&2
        exit 1
    fi
    mkdir -p "$folder"
    # The new apt starts with no settings. It takes over how the host's treats the dates of a mirror's index.
    dates=$(mktemp)
    trap 'rm "$dates"' EXIT
    apt-config dump | grep -E '^Acquire::Check-(Date|Valid-Until) ' >"$dates" || true
    mmdebstrap --mode=root --variant=apt --include="$*" --aptopt="$dates" --dpkgopt=force-unsafe-io \
        --keyring=/usr/share/keyrings/debian-archive-keyring.gpg "$suite" "$folder" "$mirror"
    touch "$folder/.bootstrapped"
)

# enter FOLDER [NAME=VALUE]... COMMAND...: runs there, in /checkout, with the test data read-only in /data.
# The mounts belong to a namespace that ends with the command, so deleting the folder never reaches through them.
enter() (
    folder=$1
    shift
    data=${MTMF_DATA:-../shared/data}
    mkdir -p "$folder/checkout" "$folder/data"
    # shellcheck disable=SC2016
    folder=$folder data=$data unshare --mount --propagation private sh -euc '
        mount --types proc proc "$folder/proc"
        mount --rbind /dev "$folder/dev"
        mount --bind . "$folder/checkout"
        if [ -d "$data" ]; then mount --bind --read-only "$data" "$folder/data"; fi
        exec chroot "$folder" /usr/bin/env --chdir=/checkout "$@"
    ' enter "$@"
)
