#!/bin/sh
# With sudo, a command works on the box's data, as the box's user, so that it leaves no file that the box
# cannot change. Without, it works on the caller's own data.
program=/opt/pocketbox/current/bin/pocketbox
if [ "$(id -u)" = 0 ]; then
    export HOME=/var/lib/pocketbox POCKETBOX_HOME="${POCKETBOX_HOME:-/var/lib/pocketbox}"
    # The running box holds the pins and the audio interface, so it steps aside for the doctor.
    if [ "${1:-}" = doctor ] && systemctl --quiet is-active pocketbox.service 2>/dev/null; then
        trap 'systemctl --no-block start pocketbox.service' EXIT
        trap 'exit 130' HUP INT TERM
        systemctl stop pocketbox.service
    fi
    setpriv --reuid pocketbox --regid pocketbox --init-groups "$program" "$@"
    exit
fi
exec "$program" "$@"
