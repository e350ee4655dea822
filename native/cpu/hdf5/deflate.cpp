#include "cpu/hdf5/deflate.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <memory>
#include <new>
#include <stdexcept>
#include <string_view>

namespace halotree::hdf5 {
namespace {

template <class Function>
bool findSymbol(void* library, const char* name, Function*& function) {
  function = reinterpret_cast<Function*>(dlsym(library, name));
  return function != nullptr;
}

struct Libdeflate {
  void* (*newDecompressor)();
  int (*decompress)(void*, const void*, std::size_t, void*, std::size_t, std::size_t*);
  void (*freeDecompressor)(void*);
  void* (*newCompressor)(int);
  std::size_t (*compress)(void*, const void*, std::size_t, void*, std::size_t);
  void (*freeCompressor)(void*);

  bool load(const char* name) {
    void* library = dlopen(name, RTLD_NOW | RTLD_LOCAL);
    return library && findSymbol(library, "libdeflate_alloc_decompressor", newDecompressor) &&
           findSymbol(library, "libdeflate_zlib_decompress", decompress) &&
           findSymbol(library, "libdeflate_free_decompressor", freeDecompressor) &&
           findSymbol(library, "libdeflate_alloc_compressor", newCompressor) &&
           findSymbol(library, "libdeflate_zlib_compress", compress) &&
           findSymbol(library, "libdeflate_free_compressor", freeCompressor);
  }
};

const Libdeflate* libdeflate() {
  static Libdeflate functions;
  static const bool isLoaded = [] {
    const char* chosen = std::getenv("HALOTREE_DEFLATE");
    if (chosen && std::string_view(chosen) == "zlib") return false;
    return functions.load("libdeflate.so.0") || functions.load("libdeflate.0.dylib") ||
           functions.load("/opt/homebrew/lib/libdeflate.0.dylib");
  }();
  return isLoaded ? &functions : nullptr;
}

struct Zlib {
  int (*uncompress)(std::uint8_t*, unsigned long*, const std::uint8_t*, unsigned long);
  int (*compress)(std::uint8_t*, unsigned long*, const std::uint8_t*, unsigned long, int);

  bool load(void* library) {
    return findSymbol(library, "uncompress", uncompress) && findSymbol(library, "compress2", compress);
  }
};

const Zlib& zlib() {
  static const Zlib functions = [] {
    Zlib found{};
    if (found.load(RTLD_DEFAULT)) return found;
    for (const char* name : {"libz.so.1", "libz.1.dylib"}) {
      void* library = dlopen(name, RTLD_NOW | RTLD_LOCAL);
      if (library && found.load(library)) return found;
    }
    throw std::runtime_error("neither libdeflate nor zlib was found. Install one of them");
  }();
  return functions;
}

using OwnedState = std::unique_ptr<void, void (*)(void*)>;

}  // namespace

const char* deflateLibrary() { return libdeflate() ? "libdeflate" : "zlib"; }

std::size_t inflate(Bytes stream, MutableBytes target) {
  if (const Libdeflate* library = libdeflate()) {
    const OwnedState state(library->newDecompressor(), library->freeDecompressor);
    if (!state) throw std::bad_alloc();
    std::size_t size = 0;
    const int status =
        library->decompress(state.get(), stream.data(), stream.size(), target.data(), target.size(), &size);
    if (status == 0) return size;
  } else {
    unsigned long size = target.size();
    if (zlib().uncompress(target.data(), &size, stream.data(), stream.size()) == 0) return size;
  }
  throw std::runtime_error("a chunk does not inflate, so it is corrupt");
}

std::size_t deflate(Bytes source, MutableBytes target, int level) {
  if (const Libdeflate* library = libdeflate()) {
    const OwnedState state(library->newCompressor(level), library->freeCompressor);
    if (!state) throw std::bad_alloc();
    const std::size_t size =
        library->compress(state.get(), source.data(), source.size(), target.data(), target.size());
    if (size > 0) return size;
  } else {
    unsigned long size = target.size();
    if (zlib().compress(target.data(), &size, source.data(), source.size(), level) == 0) return size;
  }
  throw std::runtime_error("a chunk could not be deflated");
}

}  // namespace halotree::hdf5
