/* The inner loops, built once for each kind of processor. Every length is a multiple of KERNEL_WIDTH. */
#ifndef POCKETBOX_KERNELS_H
#define POCKETBOX_KERNELS_H

#include <stddef.h>

#define KERNEL_WIDTH 8
#define SQRT_HALF_BITS 0x3f3504f3

typedef struct kernels {
    const char *name;

    /* out[i] = base[i] + sum over rows of gains[row] * source[shift + offsets[row] + i]. out may be base. */
    void (*mix)(float *out, const float *base, const float *source, int shift, const int *offsets,
                const float *gains, int rows, int length);

    /* sums[row] = sum over i of x[i] * source[offsets[row] + i]. */
    void (*dots)(float *sums, const float *x, const float *source, const int *offsets, int rows, int length);

    void (*multiply)(float *out, const float *a, const float *b, int length);
    void (*divide)(float *out, const float *a, const float *b, int length);

    /* Sum over frames and bands of trust[band] * (ln(1 - share + share * r) - share * ln(r)), with
       r = power / model. Both must be positive. */
    float (*misfit)(const float *power, const float *model, const float *trust, const float *share,
                    int frames, int bands);

    /* The weights that make the misfit's slope weight * (model - power). */
    void (*weigh)(float *weights, const float *power, const float *model, const float *trust,
                  const float *share, int frames, int bands);
} kernels;

/* BEGIN PYTHON */
/* The paths that this processor can run, fastest first; NULL past the last. */
const struct kernels *kernels_available(int index);
const char *kernels_name(const struct kernels *path);
/* END PYTHON */

/* Each is NULL where it was not built or cannot run. */
const kernels *kernels_neon(void);
const kernels *kernels_avx2(void);
const kernels *kernels_portable(void);

#endif
