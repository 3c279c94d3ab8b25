#!/bin/sh
# Installs the peers that are commands, and GNU time, which measures their memory.
set -eu
missing=
for tool in vips vipsthumbnail convert /usr/bin/time; do
    { command -v "$tool" >/dev/null && "$tool" --version 2>&1 | grep -qiE 'vips|Magick|GNU'; } ||
        missing="$missing $tool"
done
[ -n "$missing" ] || exit 0
if ! command -v apt-get >/dev/null; then
    echo "Install libvips' tools, ImageMagick and GNU time; missing:$missing" >&2
    exit 1
fi
root=
[ "$(id -u)" = 0 ] || root=sudo
$root apt-get update -qq
$root apt-get install -y -qq libvips-tools imagemagick time
