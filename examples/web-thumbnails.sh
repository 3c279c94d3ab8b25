#!/bin/sh
# Make a page-sized WebP and a square thumbnail of every image under a folder.
# Run it again after adding photos: only the new ones are done.
#
#   web-thumbnails.sh photos/ site/
set -eu
[ $# -eq 2 ] || { echo "usage: $0 PHOTOS SITE" >&2; exit 2; }

resamp zoom --size 1600x1600 --shrink-only --format webp --strip \
    --skip-existing -r -o "$2/large/" -- "$1"
resamp zoom --size 200x200 --fit cover --format jpg --max-bytes 20k --strip \
    --skip-existing -r -o "$2/thumbs/" -- "$1"
