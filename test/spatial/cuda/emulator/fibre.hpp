// A stack and a place to resume. swapcontext() makes a system call each time, so x86-64 has its own switch.
// ASan needs no telling: nothing throws on a fibre, and its stack lives as long as the process.
#pragma once

#include <sys/mman.h>

#include <cstddef>

#include "emulator.hpp"

#if defined(__x86_64__) && defined(__linux__)
extern "C" void emulatorSwitch(void** from, void* to);
asm(R"(
  .pushsection .text
  .type emulatorSwitch, @function
emulatorSwitch:
  pushq %rbp; pushq %rbx; pushq %r12; pushq %r13; pushq %r14; pushq %r15
  movq %rsp, (%rdi)
  movq %rsi, %rsp
  popq %r15; popq %r14; popq %r13; popq %r12; popq %rbx; popq %rbp
  ret
  .popsection
)");
#else
#define EMULATOR_USES_UCONTEXT
#include <ucontext.h>
#endif

namespace emulator {

class Fibre {
 public:
  // `entry` never returns. Stacks of unequal size keep their tops out of each other's cache lines.
  void start(void (*entry)(), unsigned number) {
    const std::size_t size = (256 << 10) + number % 64 * 1088;
    void* stack = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (stack == MAP_FAILED) fault("no memory for a thread's stack");
#ifdef EMULATOR_USES_UCONTEXT
    getcontext(&context_);
    context_.uc_stack.ss_sp = stack;
    context_.uc_stack.ss_size = size;
    makecontext(&context_, entry, 0);
#else
    // Six registers, the address to go to, and a null return address that also aligns the stack.
    void** frame = reinterpret_cast<void**>(static_cast<char*>(stack) + size) - 8;
    frame[6] = reinterpret_cast<void*>(entry);
    context_ = frame;
#endif
  }

#ifdef EMULATOR_USES_UCONTEXT
  void switchTo(Fibre& next) { swapcontext(&context_, &next.context_); }

 private:
  ucontext_t context_;
#else
  void switchTo(Fibre& next) { emulatorSwitch(&context_, next.context_); }

 private:
  void* context_;
#endif
};

}  // namespace emulator
