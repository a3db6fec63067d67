#!/usr/bin/env bash
# Puts the installer through its paces, inside a root made by in_root.sh.
#   installer.sh twice   installs twice, and checks the result
#   installer.sh faults  then: upgrades that fail, one that works, the read-only option, and uninstall
set -euo pipefail
[ "$0" = /src/deploy/trial/installer.sh ] || { echo "Run this through in_root.sh: it changes the system." >&2; exit 2; }
trap 'echo "FAILED at line $LINENO: $BASH_COMMAND" >&2' ERR

current() { readlink -e /opt/pocketbox/current; }
refused() { if "$@"; then return 1; fi; }
is_intact() {
    [ "$(cat /var/lib/pocketbox/precious)" = takes ]
    [ "$(find /opt/pocketbox/releases -mindepth 1 -maxdepth 1)" = "$(current)" ]
    pocketbox takes --json | grep -q takes
}

twice() {
    /src/deploy/install.sh
    first=$(current)
    echo takes >/var/lib/pocketbox/precious
    /src/deploy/install.sh
    [ "$(current)" = "$first" ]
    is_intact
    [ "$(id -Gn pocketbox | tr ' ' '\n' | sort | xargs)" = "audio gpio i2c pocketbox spi" ]
    [ "$(stat -c %U /var/lib/pocketbox/box.json)" = pocketbox ]
    [ "$(systemctl is-enabled pocketbox)" = enabled ]
    grep -q 'include-system-site-packages = true' /opt/pocketbox/current/pyvenv.cfg
    if udevadm verify --help >/dev/null 2>&1; then # not in Debian 12
        udevadm verify /etc/udev/rules.d/90-pocketbox-stick.rules
    fi
    echo "PASSED: installed twice"
}

# Stand-ins for a booted Pi. The service "starts" unless its unit says Broken, and notes its release.
pretend_to_be_a_pi() {
    mkdir -p /tmp/pi /run/systemd/system /boot/firmware
    trap 'rm -rf /tmp/pi /tmp/new /run/systemd/system /boot/firmware' EXIT
    printf 'dtparam=i2c_arm_baudrate=100000\n[pi5]\n' >/boot/firmware/config.txt
    echo 'console=tty1 rootwait' >/boot/firmware/cmdline.txt
    cat >/tmp/pi/systemctl <<'END'
#!/bin/sh
[ "$*" = "restart pocketbox.service" ] || exit 0
rm -f /tmp/pi/running
! grep -q Broken /etc/systemd/system/pocketbox.service && readlink -e /opt/pocketbox/current >/tmp/pi/running
END
    printf '#!/bin/sh\necho install ok installed\n' >/tmp/pi/dpkg-query
    printf '#!/bin/sh\ncase $* in *TYPE*) echo ext4 ;; *) echo 1234 ;; esac\n' >/tmp/pi/blkid
    chmod +x /tmp/pi/*
    for program in raspi-config udevadm; do ln -sf /usr/bin/true /tmp/pi/$program; done
    PATH=/tmp/pi:$PATH
}

upgrade_with() {
    rm -rf /tmp/new && mkdir /tmp/new
    cp -r /src/{pyproject.toml,setup.py,MANIFEST.in,README.md,native,firmware,systemd,deploy} /tmp/new
    echo "$2" >>"/tmp/new/$1"
    /tmp/new/deploy/install.sh
}

faults() {
    pretend_to_be_a_pi
    /src/deploy/install.sh
    old=$(current)
    for fault in "setup.py:does not build" "firmware/pocketbox/listen/nmfd.py:raise SystemExit(3)" \
        "systemd/pocketbox.service:# Broken"; do
        refused upgrade_with "${fault%%:*}" "${fault#*:}"
        [ "$(current)" = "$old" ]
        [ "$(cat /tmp/pi/running)" = "$old" ]
        is_intact
    done
    upgrade_with README.md "A new version."
    [ "$(current)" != "$old" ]
    [ "$(cat /tmp/pi/running)" = "$(current)" ]
    is_intact
    [ "$(grep -c 400000 /boot/firmware/config.txt)" = 1 ]
    [ "$(tail -n 2 /boot/firmware/config.txt | xargs)" = "[all] dtparam=i2c_arm_baudrate=400000" ]

    mkdir /tmp/pi/partition
    # shellcheck disable=SC2016 # for the stand-in to expand
    printf '#!/bin/sh\nexec /usr/bin/mount --bind "$1" "$2"\n' >/tmp/pi/mount
    chmod +x /tmp/pi/mount
    : >/etc/fstab
    /src/deploy/install.sh --read-only /tmp/pi/partition
    /src/deploy/install.sh --read-only /tmp/pi/partition
    [ "$(stat -c %U /tmp/pi/partition)" = pocketbox ]
    [ "$(cat /tmp/pi/partition/precious)" = takes ]
    [ "$(grep -c /var/lib/pocketbox /etc/fstab)" = 1 ]
    [ "$(cat /boot/firmware/cmdline.txt)" = "overlayroot=tmpfs:recurse=0 console=tty1 rootwait" ]
    /src/deploy/install.sh --writable
    [ "$(cat /boot/firmware/cmdline.txt)" = "console=tty1 rootwait" ]

    /src/deploy/install.sh --uninstall
    [ -z "$(find /etc /opt /usr/local -name '*pocketbox*')" ]
    [ "$(cat /var/lib/pocketbox/precious)" = takes ]
    echo "PASSED: three failed upgrades, a good one, read-only, uninstall"
}

case $1 in
twice) twice ;;
faults) faults ;;
*) exit 2 ;;
esac
