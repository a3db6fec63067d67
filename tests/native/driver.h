/* A program that runs one job of the C core on arrays from standard input, and writes arrays back.
   An array is an int32 count and that many floats. Each gets memory of just its size, for ASan to guard. */
#ifndef POCKETBOX_DRIVER_H
#define POCKETBOX_DRIVER_H

#include <stdio.h>
#include <stdlib.h>

#include "denormals.h"
#include "kernels.h"

#define CHECK(condition)                                                                                     \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition), exit(1)))

/* The sticky exception flags, which any arithmetic may raise. */
#if defined(__x86_64__)
#define RAISED_FLAGS 0x3fu
#elif defined(__arm__)
#define RAISED_FLAGS 0xf800009fu
#else
#define RAISED_FLAGS 0u
#endif

/* For the core's working calls, which must not allocate and must give the float mode back. */
#define TIDY(call)                                                                                           \
    do {                                                                                                     \
        const long allocations_before = allocations;                                                         \
        const uintptr_t mode_before = float_mode() | RAISED_FLAGS;                                           \
        call;                                                                                                \
        CHECK(allocations == allocations_before);                                                            \
        CHECK((float_mode() | RAISED_FLAGS) == mode_before);                                                 \
    } while (0)

typedef struct {
    float *values;
    int count;
} array;

extern const kernels *path;
/* How many there have been, and the number of the one that is to fail. */
extern volatile long allocations, failing_allocation;

/* Lasts until the job ends. */
void *room_for(int items, size_t item_bytes);
float *new_floats(int count);

array read_array(void);
float read_float(void);
int read_int(void);
void write_floats(const float *values, int count);

void job_mix(void), job_dots(void), job_elementwise(void), job_misfit(void), job_gains(void);
void job_nmfd(void), job_peaks(void), job_nmfd_refusals(void);
void job_background(void), job_fitter(void), job_fitting_refusals(void);

#endif
