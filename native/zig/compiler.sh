#!/bin/sh
# Zig's Clang, as the one program that CMake expects a compiler to be. src/support/addon/toolchain.ts sets the variables.
# Zig lowers -O3 to -O2, keeps frame pointers and adds debug information, unless it is told otherwise.
set -- -O2 -Xclang -O3 -g0 -fPIC -fomit-frame-pointer -fno-stack-protector -DHALOTREE_OWN_RUNTIME "$@"
case $HALOTREE_ZIG_TARGET in
  # Zig turns this off by name, which would halve the vectors of the functions that ask for AVX-512.
  x86_64-*) set -- -mcpu=baseline+evex512 "$@" ;;
esac
case "$HALOTREE_ZIG_TARGET $* " in
  *" -c "*) ;;
  # Node-API's functions are in the Node that loads the addon.
  *-macos*" -shared "*) set -- -undefined dynamic_lookup "$@" ;;
  # Node's own operator new would throw what this addon's runtime cannot catch, so the addon keeps to its own.
  # Unstripped, two thirds of the file would be the debug information of Zig's C++ library.
  *-linux*) set -- -Wl,-Bsymbolic -s "$@" ;;
esac
exec "$HALOTREE_ZIG" c++ -target "$HALOTREE_ZIG_TARGET" "$@"
