// With -fsanitize=thread a compiler calls a function before every read and write. These take the place of
// TSan's own, which is not linked, so that threads can be switched between two plain accesses.
#include <cstring>

#include "emulator.hpp"

namespace {

void touch(const void* address, bool writes) {
  if (emulator::settings.interleaved) emulator::beforeAccess(address, writes);
}

}  // namespace

#define ACCESS_HOOKS(prefix, size)                                  \
  void prefix##read##size(void* address) { touch(address, false); } \
  void prefix##write##size(void* address) { touch(address, true); }

#define SIZE_HOOKS(size)      \
  ACCESS_HOOKS(__tsan_, size) \
  ACCESS_HOOKS(__tsan_unaligned_, size)

// The compiler also hands over the atomics of the host's code, such as those of a std::shared_ptr.
#define ATOMIC_HOOKS(bits, T)                                                                                \
  T __tsan_atomic##bits##_load(const T* at, int) { return __atomic_load_n(at, __ATOMIC_SEQ_CST); }           \
  void __tsan_atomic##bits##_store(T* at, T x, int) { __atomic_store_n(at, x, __ATOMIC_SEQ_CST); }           \
  T __tsan_atomic##bits##_exchange(T* at, T x, int) { return __atomic_exchange_n(at, x, __ATOMIC_SEQ_CST); } \
  T __tsan_atomic##bits##_fetch_add(T* at, T x, int) { return __sync_fetch_and_add(at, x); }                 \
  T __tsan_atomic##bits##_fetch_sub(T* at, T x, int) { return __sync_fetch_and_sub(at, x); }                 \
  T __tsan_atomic##bits##_compare_exchange_val(T* at, T old, T x, int, int) {                                \
    return __sync_val_compare_and_swap(at, old, x);                                                          \
  }                                                                                                          \
  bool __tsan_atomic##bits##_compare_exchange_strong(T* at, T* old, T x, int, int) {                         \
    return __atomic_compare_exchange_n(at, old, x, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);               \
  }                                                                                                          \
  bool __tsan_atomic##bits##_compare_exchange_weak(T* at, T* old, T x, int, int) {                           \
    return __tsan_atomic##bits##_compare_exchange_strong(at, old, x, 0, 0);                                  \
  }

extern "C" {

SIZE_HOOKS(1)
SIZE_HOOKS(2)
SIZE_HOOKS(4)
SIZE_HOOKS(8)
SIZE_HOOKS(16)
ATOMIC_HOOKS(8, std::uint8_t)
ATOMIC_HOOKS(32, std::uint32_t)
ATOMIC_HOOKS(64, std::uint64_t)

void __tsan_read_range(void* address, std::size_t) { touch(address, false); }
void __tsan_write_range(void* address, std::size_t) { touch(address, true); }
void* __tsan_memset(void* to, int value, std::size_t bytes) { return std::memset(to, value, bytes); }
void* __tsan_memmove(void* to, const void* from, std::size_t bytes) {
  touch(to, true);
  return std::memmove(to, from, bytes);
}
void* __tsan_memcpy(void* to, const void* from, std::size_t bytes) { return __tsan_memmove(to, from, bytes); }

void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}
void __tsan_vptr_read(void*) {}
void __tsan_vptr_update(void*, void*) {}
}
