#!/bin/sh
# stick.sh mount|unmount DEVICE, such as sda1. The folder exists only while the stick is mounted on it.
set -eu
device=/dev/$2
folder=/run/media/pocketbox/$2

if [ "$1" = unmount ]; then
    [ -d "$folder" ] || exit 0
    umount --lazy "$folder" || true # the stick has usually gone already
    exec rmdir "$folder"
fi

# A Pi that starts from USB has its own boot partition among the sticks.
if findmnt --source "$device" >/dev/null; then
    exit 0
fi

options=noexec,nosuid,nodev,noatime,uid=$(id -u pocketbox),gid=$(id -g pocketbox),fmask=0133,dmask=0022
type=$(blkid --probe --output value --match-tag TYPE "$device")
case $type in
vfat) options=$options,utf8,shortname=mixed,flush ;;
exfat) options=$options,iocharset=utf8 ;;
# The kernel's own driver refuses a stick that was pulled out without being ejected.
ntfs) type=ntfs-3g options=$options,windows_names,big_writes ;;
*)
    echo "$device holds $type, not FAT32, exFAT or NTFS" >&2
    exit 1
    ;;
esac

mkdir -p "$folder"
mount -t "$type" -o "$options" "$device" "$folder" || {
    rmdir "$folder"
    exit 1
}
