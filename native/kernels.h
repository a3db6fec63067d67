/* The inner loops, built once for each kind of processor. Every length is a multiple of KERNEL_WIDTH. */
#ifndef POCKETBOX_KERNELS_H
#define POCKETBOX_KERNELS_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#define KERNEL_WIDTH 8
#define SQRT_HALF_BITS 0x3f3504f3

/* A column is KERNEL_WIDTH complex sequences side by side: [FOURIER_POINTS, real and imaginary, lanes]. */
enum {
    FOURIER_POINTS = 128,
    FOURIER_BINS = FOURIER_POINTS / 2 + 1,
    POINT_FLOATS = 2 * KERNEL_WIDTH,
    COLUMN_FLOATS = (FOURIER_POINTS + 1) * POINT_FLOATS, /* the spare point spreads columns over the cache */
};

typedef struct {
    float cosines[FOURIER_POINTS], sines[FOURIER_POINTS];
    /* Where a transformed column has each bin, and its negative, in floats. */
    int places[FOURIER_BINS], mirrors[FOURIER_BINS];
} fourier_plan;

void fourier_plan_fill(fourier_plan *plan);

/* Real filters, from each of `count` sequences to each lane of `columns` columns of bands. */
typedef struct {
    const float *spectra; /* [FOURIER_BINS, count, columns, POINT_FLOATS] */
    const int *lanes;     /* [count]: where each sequence starts, in floats */
    int count, columns;
} filters;

/* Magnitudes, and the part of their model that needs no convolution: a floor and `steady` spectra. */
typedef struct {
    const float *magnitudes; /* [frames, bands], as is ratio */
    float *ratio;
    const float *spectra, *gains; /* [steady, spectrum_stride] and [steady, frames] */
    int frames, own_frames, bands, steady, spectrum_stride;
    float floor, highest_ratio;
} comparison;

/* A bin of a real sequence: the sum of four points, the odd ones conjugated, each times re + i im. */
typedef struct {
    int places[4];
    float re[4], im[4];
} bin_recipe;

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

    /* values[i] *= f, or f^1.5 if hurried, with f = max(0, scale * factors[i]). A value that is then under
       smallest[i] is zero. Returns how many are not. The count may be any. */
    int (*step)(float *values, const float *factors, float scale, bool hurried, const float *smallest,
                int count);

    /* In place. There and back multiplies by FOURIER_POINTS. */
    void (*transform)(float *columns, int count, const fourier_plan *plan);
    void (*transform_back)(float *columns, int count, const fourier_plan *plan);

    /* On transformed columns: each band's sum over the filtered sequences, and the transpose of that. */
    void (*convolve)(float *bands, const float *sequences, const filters *bank, const fourier_plan *plan);
    void (*correlate)(float *sequences, const float *bands, const filters *bank, const fourier_plan *plan);

    /* The column has the bands from `band`. Its real parts end with a model of own_frames from `first_frame`,
       and its imaginary parts with as many more. Puts magnitudes / model there and in the job's ratio,
       and zeros in the other points. Lists and counts the frames that may have a model under `least`,
       [KERNEL_WIDTH], or a ratio over the highest. */
    int (*compare)(float *column, const comparison *job, int first_frame, int band, const float *least,
                   int *doubted);

    /* Deals KERNEL_WIDTH rows of 4 * FOURIER_POINTS samples, windowed, into the lanes of two columns. */
    void (*deal)(float *columns, const float *const *rows, const float *window);
    /* sums is [bands, KERNEL_WIDTH]: the power from each edge to the next, less DC in a Hann window. */
    void (*sum_bins)(float *sums, const float *columns, const bin_recipe *recipes, const int *edges, int bands);
} kernels;

/* BEGIN PYTHON */
/* The paths that this processor can run, fastest first; NULL past the last. */
const struct kernels *kernels_available(int index);
const char *kernels_name(const struct kernels *path);
/* END PYTHON */

/* Each is NULL where it was not built or cannot run. */
const kernels *kernels_neon(void);
const kernels *kernels_avx512(void);
const kernels *kernels_avx2(void);
const kernels *kernels_portable(void);

#endif
