#!/bin/sh
# Makes sure that the Debian packages given as arguments are there: installs the missing ones if it may,
# and otherwise names them. With --optional first, their absence is a warning, except in CI.
set -eu

optional=false
if [ "${1:-}" = --optional ]; then
    shift
    [ -n "${CI:-}" ] || optional=true
fi

give_up() {
    echo "$1" >&2
    if $optional; then
        echo "The tests that need them will be skipped." >&2
        exit 0
    fi
    exit 1
}

if ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt. If a step fails, install its equivalents of: $*" >&2
    exit 0
fi

missing=
for package in "$@"; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ]; then
    as_root=
elif sudo -n true 2>/dev/null; then
    as_root=sudo
else
    give_up "Some system packages are missing. Run: sudo apt-get install$missing"
fi

echo "Installing$missing" >&2
$as_root apt-get update -qq || true
# shellcheck disable=SC2086 # a list of words
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null ||
    give_up "These system packages could not be installed:$missing"
