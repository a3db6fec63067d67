#!/bin/sh
# systemd-analyze verify, on copies of the units whose programs are the clone's own.
set -eu
cd "$(dirname "$0")/.."
copies=$(mktemp -d)
trap 'rm -r "$copies"' EXIT
mkdir "$copies/units"
ln -s "$PWD/.venv/bin" "$PWD/deploy/system" "$copies"
for unit in systemd/*; do
    sed "s|/opt/pocketbox/current|$copies|" "$unit" >"$copies/units/${unit#systemd/}"
done
# Without this flag a misspelled key passes.
systemd-analyze verify --recursive-errors=no "$copies"/units/*
