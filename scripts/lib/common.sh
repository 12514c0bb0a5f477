# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Shared by the scripts: where things are, and how to install what is missing.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=${CONDROID_BUILD:-$root/build}
cache=${CONDROID_CACHE:-${XDG_CACHE_HOME:-${HOME:-/var}/.cache}/condroid-bpf}
export root build cache
PATH=$PATH:/usr/sbin:/sbin

# die CAUSE FIX
die() {
    printf '%s: %s\n  fix: %s\n' "${0##*/}" "$1" "$2" >&2
    exit 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        die "root is needed and there is no sudo" "run as root: $*"
    fi
}

# with_apt COMMAND...: with fresh package lists, and one at a time. Tests start in parallel, and apt
# does not wait for the lock on its lists.
with_apt() {
    mkdir -p "$cache"
    (
        flock 9
        as_root apt-get update -qq
        "$@"
    ) >&2 9>"$cache/apt.lock"
}

# need_packages GROUP...: installs what is missing of scripts/packages/GROUP. A GROUP may also be the
# absolute path of such a list.
need_packages() {
    local wanted missing
    command -v dpkg-query >/dev/null ||
        die "this is not a Debian system" "install what scripts/packages lists, and run cmake"
    wanted=$(cd "$root/scripts/packages" && sed '/^#/d; /^$/d' "$@" | sort -u)
    mapfile -t missing < <(comm -23 <(echo "$wanted") <(
        dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p' | sort -u
    ))
    ((${#missing[@]} > 0)) || return 0
    echo "Installing ${missing[*]}" >&2
    with_apt as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y \
        --no-install-recommends -o DPkg::Lock::Timeout=600 "${missing[@]}"
}
