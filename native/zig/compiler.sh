#!/bin/sh
# Zig's Clang, as the one program that CMake expects a compiler to be. src/support/addon/toolchain.ts sets the variables.
# Zig lowers -O3 to -O2, keeps frame pointers and adds debug information, unless it is told otherwise.
set -- -O2 -Xclang -O3 -g0 -fPIC -fomit-frame-pointer -fno-stack-protector -DHALOTREE_OWN_RUNTIME "$@"
case $HALOTREE_ZIG_TARGET in
  # Zig turns this off by name, which would halve the vectors of the functions that ask for AVX-512.
  x86_64-*) set -- -mcpu=baseline+evex512 "$@" ;;
esac
case "$HALOTREE_ZIG_TARGET $* " in
  # Node-API's functions are in the Node that loads the addon.
  *-macos*" -shared "*) set -- -undefined dynamic_lookup "$@" ;;
esac
exec "$HALOTREE_ZIG" c++ -target "$HALOTREE_ZIG_TARGET" "$@"
