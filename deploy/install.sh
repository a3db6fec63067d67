#!/usr/bin/env bash
# Turns Raspberry Pi OS Lite into a Pocketbox. docs/building/install.md describes it.
set -euo pipefail
umask 022

PROJECT=$(cd "$(dirname "$0")/.." && pwd)
PREFIX=/opt/pocketbox
DATA=/var/lib/pocketbox
BOOT=/boot/firmware
SOURCES=(pyproject.toml setup.py MANIFEST.in README.md native firmware systemd deploy/system)
PACKAGES=(gcc libc6-dev python3-dev python3-venv python3-cffi python3-numpy python3-pil libopenblas0-pthread
    libportaudio2 libsndfile1 ca-certificates ntfs-3g systemd udev)
PI_PACKAGES=(python3-rpi-lgpio python3-spidev)
declare -A SYSTEM_FILES=(
    [pocketbox.service]=/etc/systemd/system/pocketbox.service
    [pocketbox-poweroff.path]=/etc/systemd/system/pocketbox-poweroff.path
    [pocketbox-poweroff.service]=/etc/systemd/system/pocketbox-poweroff.service
    [pocketbox-stick@.service]=/etc/systemd/system/pocketbox-stick@.service
    [stick.rules]=/etc/udev/rules.d/90-pocketbox-stick.rules
    [sysusers.conf]=/etc/sysusers.d/pocketbox.conf
    [tmpfiles.conf]=/etc/tmpfiles.d/pocketbox.conf
    [modules.conf]=/etc/modules-load.d/pocketbox.conf
    [journald.conf]=/etc/systemd/journald.conf.d/pocketbox.conf
    [pocketbox.sh]=/usr/local/bin/pocketbox
)
I2C_SPEED=dtparam=i2c_arm_baudrate=400000

usage() {
    cat <<END
usage: sudo $0 [OPTION]
  (none)                 install, or upgrade
  --uninstall            remove the program, and keep the data in $DATA
  --read-only PARTITION  move the data to an ext4 partition, and make the rest read-only
  --writable             undo that for the next start, as an upgrade needs
END
}

step() { echo "== $*"; }
skipped() { echo "-- Skipped, as it needs a Raspberry Pi: $*"; }
fail() {
    echo "install.sh: $*" >&2
    exit 1
}
is_pi_os() { command -v raspi-config >/dev/null; }
is_booted() { [ -d /run/systemd/system ]; }
current_release() { readlink -e $PREFIX/current || true; }

need_writable_root() {
    if grep -q '^overlayroot / ' /proc/mounts; then
        fail "the system is read-only, so this would be lost. Run: sudo $0 --writable && sudo reboot"
    fi
}

install_packages() {
    step "System packages"
    "$PROJECT/deploy/need.sh" "${PACKAGES[@]}"
    if is_pi_os; then
        # pip's lgpio is an empty stub on some Pythons, so these come from apt.
        "$PROJECT/deploy/need.sh" "${PI_PACKAGES[@]}"
    else
        skipped "the packages ${PI_PACKAGES[*]}"
    fi
}

make_user() {
    step "The user pocketbox, and $DATA"
    systemd-sysusers - <"$PROJECT/deploy/system/sysusers.conf"
    install -d -o pocketbox -g pocketbox $DATA
}

# A copy, so that the build leaves nothing of root's in the clone, and takes nothing built from it.
copy_sources() {
    tar -C "$PROJECT" -c --exclude=__pycache__ --exclude='*.so' --exclude='*.egg-info' "${SOURCES[@]}" |
        tar -C "$1" -x --no-same-owner --no-same-permissions
}

fingerprint() {
    (cd "$1" && python3 --version && find . -type f -print0 | sort -z | xargs -0 sha256sum) | sha256sum
}

build() {
    local source=$1 release=$2
    python3 -m venv --system-site-packages "$release"
    # An older luma.core brings classic RPi.GPIO, which would hide the system's rpi-lgpio.
    TMPDIR=$scratch "$release/bin/pip" install --quiet --disable-pip-version-check --no-cache-dir \
        --prefer-binary "$source" 'luma.core>=2.5'
    mkdir "$release/system"
    install -m 644 "$source"/systemd/* "$source"/deploy/system/* "$release/system"
    chmod +x "$release"/system/*.sh
}

try_out() {
    local as_user=(setpriv --reuid pocketbox --regid pocketbox --init-groups)
    (cd / && "${as_user[@]}" "$1/bin/python" -c 'import luma.oled.device, pocketbox.listen, soundfile' &&
        "${as_user[@]}" "$1/bin/pocketbox" demo --json >/dev/null)
}

set_up_i2c() {
    is_pi_os || { skipped "turning on I2C at 400 kHz"; return; }
    step "I2C at 400 kHz"
    local before
    before=$(cat $BOOT/config.txt)
    raspi-config nonint do_i2c 0
    # The last line for the speed wins, and [all] ends any section that is for one model only.
    if [ "$(grep '^dtparam=.*i2c.*baudrate' $BOOT/config.txt | tail -n 1)" != $I2C_SPEED ]; then
        printf '\n[all]\n%s\n' $I2C_SPEED >>$BOOT/config.txt
    fi
    [ "$before" = "$(cat $BOOT/config.txt)" ] || needs_reboot=true
}

# Makes a release the current one, with the system files that came with it, and starts it.
activate() {
    local name
    for name in "${!SYSTEM_FILES[@]}"; do
        [ -e "$1/system/$name" ] || continue
        install -D -m "$(stat -c %a "$1/system/$name")" "$1/system/$name" "${SYSTEM_FILES[$name]}" || return
    done
    sync -f "$1" && ln -sfn "$1" $PREFIX/next && mv -T $PREFIX/next $PREFIX/current || return
    systemctl --quiet enable pocketbox.service && sync -f "$1" || return
    if ! is_booted || ! is_pi_os; then
        skipped "starting the service, and mounting sticks"
        return
    fi
    systemd-tmpfiles --create pocketbox.conf && systemctl daemon-reload || return
    { udevadm control --reload && udevadm trigger --subsystem-match=block; } || true
    systemctl restart systemd-modules-load.service systemd-journald.service || true
    systemctl restart pocketbox.service # returns once the box has drawn its menu, or has failed
}

# However the installer ends, a release that was being tried gives way to the old one, and only one stays.
tidy_up() {
    local status=$? release
    set +e
    if $is_on_trial && [ -n "$old" ]; then
        echo "install.sh: the new version did not start; going back to the old one" >&2
        activate "$old"
    fi
    for release in "$PREFIX"/releases/*; do
        [ "$release" = "$(current_release)" ] || rm -rf "$release"
    done
    rm -rf "$scratch"
    if [ $status != 0 ]; then
        echo "install.sh: failed.${old:+ The old version and the data are as they were.}" >&2
    fi
}

install_box() {
    need_writable_root
    old=$(current_release) is_on_trial=false needs_reboot=false
    scratch=$(mktemp -d -p /var/tmp) # /tmp may be in memory, and a Zero 2 W has little
    trap tidy_up EXIT
    trap 'exit 1' HUP INT TERM
    install_packages
    make_user

    local release=$old sum
    mkdir -p "$scratch/source" $PREFIX/releases
    copy_sources "$scratch/source"
    sum=$(fingerprint "$scratch/source")
    if [ -n "$old" ] && [ "$sum" = "$(cat "$old/fingerprint")" ] && try_out "$old"; then
        step "This version is installed already, and works"
    else
        step "Building (some minutes on a Pi)"
        release=$(mktemp -d -p $PREFIX/releases XXXXXX)
        chmod 755 "$release"
        build "$scratch/source" "$release"
        echo "$sum" >"$release/fingerprint"
        step "A simulated practice, to try the build"
        try_out "$release"
    fi

    set_up_i2c
    step "The service, stick mounting and the log"
    is_on_trial=true
    activate "$release" || fail "the service did not start. The cause is in: journalctl -u pocketbox"
    is_on_trial=false
    step "Installed $("$release/bin/pocketbox" --version)"
    if $needs_reboot; then
        echo "Restart to turn the display on: sudo reboot"
    fi
}

uninstall_box() {
    need_writable_root
    if is_booted; then
        systemctl stop pocketbox.service pocketbox-poweroff.path 'pocketbox-stick@*' || true
    fi
    rm -f "${SYSTEM_FILES[@]}" /etc/systemd/system/multi-user.target.wants/pocketbox.service
    rm -rf $PREFIX
    if is_booted; then
        systemctl daemon-reload
        udevadm control --reload || true
    fi
    step "Removed. The kits and takes stay in $DATA; to delete them too: sudo userdel --remove pocketbox"
}

move_data_to() {
    local uuid staging
    [ "$(blkid --output value --match-tag TYPE "$1")" = ext4 ] || fail "$1 is not an ext4 partition"
    uuid=$(blkid --output value --match-tag UUID "$1")
    if grep -q "^UUID=$uuid $DATA " /etc/fstab; then
        return
    fi
    ! mountpoint -q $DATA || fail "$DATA is on another partition already"
    ! findmnt --source "$1" >/dev/null || fail "$1 is in use"
    staging=$(mktemp -d)
    mount "$1" "$staging"
    if [ -n "$(find "$staging" -mindepth 1 -maxdepth 1 ! -name lost+found)" ]; then
        umount "$staging"
        fail "$1 is not empty"
    fi
    step "Copying the data to $1"
    ! is_booted || systemctl stop pocketbox.service
    if ! cp -a $DATA/. "$staging"; then
        umount "$staging"
        ! is_booted || systemctl start pocketbox.service
        fail "the data could not be copied to $1, and stays where it was"
    fi
    umount "$staging"
    rmdir "$staging"
    echo "UUID=$uuid $DATA ext4 noatime,nodev,nosuid,noexec,nofail 0 2" >>/etc/fstab
}

make_read_only() {
    need_writable_root
    is_pi_os || fail "--read-only needs Raspberry Pi OS"
    [ -n "$(current_release)" ] || fail "install first: sudo $0"
    "$PROJECT/deploy/need.sh" overlayroot
    move_data_to "$1"
    forget_overlay
    # Without recurse=0 the overlay would cover the data partition too, and every take would be lost.
    sed -i '1s/^/overlayroot=tmpfs:recurse=0 /' $BOOT/cmdline.txt
    sync
    step "The system is read-only from the next start: sudo reboot"
}

forget_overlay() { sed -i -E 's/overlayroot=[^ ]* ?//g' $BOOT/cmdline.txt; }

make_writable() {
    is_pi_os || fail "--writable needs Raspberry Pi OS"
    forget_overlay
    sync
    step "The system is writable from the next start: sudo reboot"
}

case "$#:${1:-}" in
0:) action=install_box ;;
1:--uninstall) action=uninstall_box ;;
2:--read-only) action=make_read_only ;;
1:--writable) action=make_writable ;;
1:--help | 1:-h) usage && exit 0 ;;
*) usage >&2 && exit 2 ;;
esac
[ "$(id -u)" = 0 ] || fail "needs root: sudo $0 $*"
command -v apt-get >/dev/null || fail "needs Raspberry Pi OS or Debian"
exec 9>/run/pocketbox-install.lock
flock --nonblock 9 || fail "is running already"
$action "${2:-}"
