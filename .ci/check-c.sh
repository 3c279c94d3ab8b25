#!/bin/sh
# Compiles the extension with other compilers and for aarch64, with warnings as errors, and runs
# the core's property tests under AddressSanitizer and UBSan. Needs Linux.
#
#   check-c.sh PYTHON
set -eu
python=$1

if ! command -v clang >/dev/null || ! command -v aarch64-linux-gnu-gcc >/dev/null; then
    root=
    [ "$(id -u)" = 0 ] || root=sudo
    $root apt-get update -qq
    $root apt-get install -y -qq clang gcc-aarch64-linux-gnu libc6-dev-arm64-cross
fi

headers=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
for compiler in clang aarch64-linux-gnu-gcc "clang --target=aarch64-linux-gnu"; do
    echo "Compiling with $compiler"
    for source in resamp/native/c/*.c resamp/native/c/variants/*.c; do
        $compiler -std=gnu11 -O3 -Wall -Wextra -Werror -isystem "$headers" -c "$source" -o /dev/null
    done
done

sanitizers="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
rm -rf build/sanitized
CC=gcc CFLAGS="$sanitizers" LDFLAGS="$sanitizers" \
    "$python" setup.py -q build --build-base build/sanitized --build-lib build/sanitized/lib
export PYTHONPATH="$PWD/build/sanitized/lib" PYTHONSAFEPATH=1 ASAN_OPTIONS=detect_leaks=0
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
export LD_PRELOAD
"$python" -c 'from resamp.native import loops; assert "sanitized" in loops.__file__'
"$python" -m pytest -q --capture=sys tests/native tests/core/engines -k "not numpy"
"$python" -m pytest -q --capture=sys tests/core -m hypothesis -k "not numpy"
