/* Multiplicative updates drive values towards zero, and denormal arithmetic can be a hundred times slower.
   The mode belongs to the calling thread, so each entry point puts it back. */
#ifndef POCKETBOX_DENORMALS_H
#define POCKETBOX_DENORMALS_H

#include <stdint.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
#define FLUSH_TO_ZERO 0x8040u
static inline uintptr_t float_mode(void) { return _mm_getcsr(); }
static inline void set_float_mode(uintptr_t mode) { _mm_setcsr((unsigned)mode); }
#elif defined(__aarch64__) || defined(__ARM_FP)
#define FLUSH_TO_ZERO (1u << 24)
#if defined(__aarch64__)
#define READ_MODE "mrs %0, fpcr"
#define WRITE_MODE "msr fpcr, %0"
#else
#define READ_MODE "vmrs %0, fpscr"
#define WRITE_MODE "vmsr fpscr, %0"
#endif
static inline uintptr_t float_mode(void)
{
    uintptr_t mode;
    __asm__ volatile(READ_MODE : "=r"(mode));
    return mode;
}
static inline void set_float_mode(uintptr_t mode) { __asm__ volatile(WRITE_MODE : : "r"(mode) : "memory"); }
#else
#define FLUSH_TO_ZERO 0u
static inline uintptr_t float_mode(void) { return 0; }
static inline void set_float_mode(uintptr_t mode) { (void)mode; }
#endif

/* Returns the mode to give back to set_float_mode. */
static inline uintptr_t flush_denormals(void)
{
    uintptr_t before = float_mode();
    set_float_mode(before | FLUSH_TO_ZERO);
    return before;
}

#endif
