#!/bin/sh
# Level scans that all lean by the same angle, and cut off the empty corners.
# Resolution, pages and depth are kept, except that a black and white scan turns grey: add
# --depth 1 below for those. The angle is counter-clockwise, in degrees.
#
#   straighten-scans.sh -1.5 level/ scans/*.tif
set -eu
[ $# -ge 3 ] || { echo "usage: $0 DEGREES FOLDER SCAN..." >&2; exit 2; }
angle=$1 folder=$2
shift 2

resamp rotate -a "$angle" --canvas crop -k sinc256 --anti-ring -o "$folder/" -- "$@"
