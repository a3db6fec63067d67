/* The kernels, written once over a vector type. The file that includes this defines vec, LANES, PATH_NAME,
   KERNEL (the function attributes) and the vec_ operations. */

#define UNROLLED _Pragma("GCC unroll 16")
#define INLINED KERNEL static inline __attribute__((always_inline))

/* Ten sums in flight hide the latency of a fused multiply-add and still fit in 16 registers. */
enum { WIDE = 10, NARROW = 5, MANY_ROWS = 6, FEW_ROWS = 4, FRAMES_PER_LOG = 4 };

INLINED void add_row(vec *sums, vec gain, const float *from, const int vectors)
{
    UNROLLED for (int v = 0; v < vectors; v++) sums[v] = vec_fma(gain, vec_load(from + v * LANES), sums[v]);
}

INLINED void mix_columns(float *out, const float *base, const float *source, int shift,
                         const int *offsets, const float *gains, int rows, const int vectors)
{
    vec sums[WIDE];
    UNROLLED for (int v = 0; v < vectors; v++) sums[v] = vec_load(base + v * LANES);
    int row = 0;
    for (; row + 4 <= rows; row += 4) { /* loads limit this loop, so four gains share one */
        vec four = vec_load_four(gains + row);
        UNROLLED for (int r = 0; r < 4; r++)
            add_row(sums, vec_spread(four, r), source + (shift + offsets[row + r]), vectors);
    }
    for (; row < rows; row++)
        add_row(sums, vec_set(gains[row]), source + (shift + offsets[row]), vectors);
    UNROLLED for (int v = 0; v < vectors; v++) vec_store(out + v * LANES, sums[v]);
}

KERNEL static void mix(float *out, const float *base, const float *source, int shift, const int *offsets,
                       const float *gains, int rows, int length)
{
    int i = 0;
    for (; i + WIDE * LANES <= length; i += WIDE * LANES)
        mix_columns(out + i, base + i, source, shift + i, offsets, gains, rows, WIDE);
    for (; i + NARROW * LANES <= length; i += NARROW * LANES)
        mix_columns(out + i, base + i, source, shift + i, offsets, gains, rows, NARROW);
    for (; i < length; i += LANES)
        mix_columns(out + i, base + i, source, shift + i, offsets, gains, rows, 1);
}

/* Each load of x serves `rows` rows; `depth` sums a row keep enough in flight. */
INLINED void dot_rows(float *sums, const float *x, const float *source, const int *offsets, int length,
                      const int rows, const int depth)
{
    vec partial[2 * MANY_ROWS];
    const float *from[MANY_ROWS];
    UNROLLED for (int p = 0; p < rows * depth; p++) partial[p] = vec_set(0);
    UNROLLED for (int row = 0; row < rows; row++) from[row] = source + offsets[row];
    ptrdiff_t i = 0;
    for (; i + depth * LANES <= length; i += depth * LANES)
        UNROLLED for (int d = 0; d < depth; d++) {
            vec shared = vec_load_once(x + i + d * LANES);
            UNROLLED for (int row = 0; row < rows; row++) {
                vec *sum = &partial[row * depth + d];
                *sum = vec_fma(shared, vec_load(from[row] + i + d * LANES), *sum);
            }
        }
    UNROLLED for (int row = 0; row < rows; row++) {
        vec sum = partial[row * depth];
        UNROLLED for (int d = 1; d < depth; d++) sum = vec_add(sum, partial[row * depth + d]);
        for (ptrdiff_t rest = i; rest < length; rest += LANES)
            sum = vec_fma(vec_load(x + rest), vec_load(from[row] + rest), sum);
        partial[row] = sum;
    }
    const int fours = rows / 4 * 4;
    if (fours)
        vec_store_totals(sums, partial[0], partial[1], partial[2], partial[3]);
    UNROLLED for (int row = fours; row < rows; row++) sums[row] = vec_total(partial[row]);
}

KERNEL static void dots(float *sums, const float *x, const float *source, const int *offsets, int rows,
                        int length)
{
    int row = 0;
    for (; length <= WIDE * LANES && row + FEW_ROWS <= rows; row += FEW_ROWS) /* here the totals cost most */
        dot_rows(sums + row, x, source, offsets + row, length, FEW_ROWS, 1);
    for (; row < rows - rows % (2 * MANY_ROWS); row += MANY_ROWS) /* short lists divide better by four */
        dot_rows(sums + row, x, source, offsets + row, length, MANY_ROWS, 2);
    for (; row + FEW_ROWS <= rows; row += FEW_ROWS)
        dot_rows(sums + row, x, source, offsets + row, length, FEW_ROWS, 2);
    for (; row + 2 <= rows; row += 2)
        dot_rows(sums + row, x, source, offsets + row, length, 2, 4);
    if (row < rows)
        dot_rows(sums + row, x, source, offsets + row, length, 1, 4);
}

KERNEL static void multiply(float *out, const float *a, const float *b, int length)
{
    for (int i = 0; i < length; i += LANES)
        vec_store(out + i, vec_mul(vec_load(a + i), vec_load(b + i)));
}

KERNEL static void divide(float *out, const float *a, const float *b, int length)
{
    for (int i = 0; i < length; i += LANES)
        vec_store(out + i, vec_div(vec_load(a + i), vec_load(b + i)));
}

/* ln(x) = exponent * ln(2) + 2 atanh((m - 1) / (m + 1)), with m between sqrt(1/2) and sqrt(2). */
INLINED vec natural_log(vec x)
{
    vec exponent;
    vec mantissa = vec_split(x, &exponent);
    vec z = vec_div(vec_add(mantissa, vec_set(-1)), vec_add(mantissa, vec_set(1)));
    vec square = vec_mul(z, z);
    vec series = vec_fma(square, vec_fma(square, vec_set(2.0f / 5), vec_set(2.0f / 3)), vec_set(2));
    return vec_fma(exponent, vec_set(0.69314718f), vec_mul(z, series));
}

/* One logarithm serves the product of four frames; the clamp keeps that product a normal number. */
KERNEL static float misfit(const float *power, const float *model, const float *trust, const float *share,
                           int frames, int bands)
{
    vec total = vec_set(0);
    for (int band = 0; band < bands; band += LANES) {
        vec part = vec_load(share + band), rest = vec_fma(part, vec_set(-1), vec_set(1));
        vec sum = vec_set(0);
        for (int first = 0; first < frames; first += FRAMES_PER_LOG) {
            vec ratios = vec_set(1), blends = vec_set(1);
            for (int frame = first; frame < first + FRAMES_PER_LOG && frame < frames; frame++) {
                int at = frame * bands + band;
                vec ratio = vec_clamp(vec_div(vec_load(power + at), vec_load(model + at)), 1e-9f, 1e9f);
                ratios = vec_mul(ratios, ratio);
                blends = vec_mul(blends, vec_fma(part, ratio, rest));
            }
            sum = vec_add(sum, vec_fma(vec_mul(part, vec_set(-1)), natural_log(ratios), natural_log(blends)));
        }
        total = vec_fma(vec_load(trust + band), sum, total);
    }
    return vec_total(total);
}

KERNEL static void weigh(float *weights, const float *power, const float *model, const float *trust,
                         const float *share, int frames, int bands)
{
    for (int band = 0; band < bands; band += LANES) {
        vec part = vec_load(share + band), rest = vec_fma(part, vec_set(-1), vec_set(1));
        vec scale = vec_mul(vec_load(trust + band), vec_mul(part, rest));
        for (int at = band; at < frames * bands; at += bands) {
            vec expected = vec_load(model + at);
            vec blend = vec_fma(part, vec_load(power + at), vec_mul(rest, expected));
            vec_store(weights + at, vec_div(scale, vec_mul(expected, blend)));
        }
    }
}

#include "kernels_fourier.h"

static const kernels path = {
    PATH_NAME, mix, dots, multiply, divide, misfit, weigh,
    transform, transform_back, convolve, correlate, compare, deal, sum_bins,
};
