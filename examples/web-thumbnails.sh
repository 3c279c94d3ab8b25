#!/bin/sh
# Make a page-sized WebP and a square thumbnail of every image under a folder.
# The WebP keeps its metadata, such as the copyright, but not where it was taken.
# Run it again after adding photos: only the new ones are done.
#
#   web-thumbnails.sh photos/ site/
set -eu
[ $# -eq 2 ] || { echo "usage: $0 PHOTOS SITE" >&2; exit 2; }

# One bad photo must not cost the others their thumbnails.
status=0
resamp zoom --size 1600x1600 --shrink-only --format webp --profile srgb --strip-gps \
    --skip-existing -r -o "$2/large/" -- "$1" || status=$?
[ $status -le 1 ] || exit $status
resamp zoom --size 200x200 --fit cover --sharpen 0.5 --format jpg --max-bytes 20k \
    --profile srgb --strip --skip-existing -r -o "$2/thumbs/" -- "$1"
exit $status
