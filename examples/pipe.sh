#!/bin/sh
# Turn any image on standard input into a tilted card, as a PNG on standard output.
# Sixteen bits between the two steps keep the first from rounding to 256 levels.
#
#   pipe.sh < photo.jpg > card.png
set -eu

resamp zoom --size 300x200 --fit cover --depth 16 --format png --compression 0 - - |
    resamp rotate -a 6 --background transparent --depth 8 - -
