#!/bin/sh
# in_root.sh FOLDER COMMAND...: runs the command in a Debian root, with the project read-only at /src.
# The root is made if it is not there; SUITE and ARCH say of what. Needs root, and Linux 6.7 or later:
# from there on a user namespace has its own binfmt_misc, so qemu is registered for this command alone.
set -eu
project=$(cd "$(dirname "$0")/../.." && pwd)

case "${IN_ROOT_STAGE:-outside}" in
outside)
    [ $# -ge 2 ] || { echo "usage: $0 FOLDER COMMAND..." >&2; exit 2; }
    [ "$(id -u)" = 0 ] || { echo "$0 needs root: use sudo" >&2; exit 1; }
    IN_ROOT_STAGE=unmapped unshare --user "$0" "$@" &
    child=$!
    trap 'kill -KILL $child' INT TERM
    while [ "$(readlink /proc/$child/ns/user)" = "$(readlink /proc/$$/ns/user)" ]; do sleep 0.05; done
    # All ids, not only root's: the installer makes a user.
    echo "0 0 65536" >/proc/$child/gid_map
    echo "0 0 65536" >/proc/$child/uid_map
    wait $child
    exit
    ;;
unmapped)
    until [ "$(id -u)" = 0 ]; do sleep 0.05; done
    IN_ROOT_STAGE=inside exec unshare --mount --pid --kill-child --mount-proc "$0" "$@"
    ;;
esac

root=$(realpath -m "$1")
shift
arch=${ARCH:-arm64}
export QEMU_CPU=cortex-a53 # the processor of the Zero 2 W and the Pi 3
if [ "$arch" != "$(dpkg --print-architecture)" ]; then
    mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
    cat /usr/lib/binfmt.d/qemu-aarch64.conf >/proc/sys/fs/binfmt_misc/register
fi

if [ ! -e "$root/src" ]; then
    mkdir -p "$root"
    mmdebstrap --mode=root --variant=apt --arch="$arch" --skip=check/qemu --dpkgopt=force-unsafe-io \
        "${SUITE:-trixie}" "$root" http://deb.debian.org/debian
    mkdir "$root/src"
fi

cp /etc/resolv.conf /etc/hosts "$root/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/outside-certificates.crt"
for device in null zero random urandom; do
    [ -e "$root/dev/$device" ] || touch "$root/dev/$device"
    mount --bind "/dev/$device" "$root/dev/$device"
done
mkdir -p "$root/dev/shm"
mount -t tmpfs none "$root/dev/shm"
mount -t proc none "$root/proc"
mount --bind -o ro "$project" "$root/src"
exec env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 QEMU_CPU=$QEMU_CPU \
    PIP_CERT=/etc/outside-certificates.crt chroot "$root" "$@"
