#!/bin/sh
# With sudo, a command works on the box's data, as the box's user, so that it leaves no file that the box
# cannot change. Without, it works on the caller's own data.
program=/opt/pocketbox/current/bin/pocketbox
if [ "$(id -u)" = 0 ]; then
    export HOME=/var/lib/pocketbox POCKETBOX_HOME="${POCKETBOX_HOME:-/var/lib/pocketbox}"
    exec setpriv --reuid pocketbox --regid pocketbox --init-groups "$program" "$@"
fi
exec "$program" "$@"
