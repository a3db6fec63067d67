/* The kernels, written once over a vector type. The file that includes this defines vec, LANES, PATH_NAME,
   KERNEL (the function attributes) and the vec_ operations. */

#define UNROLLED _Pragma("GCC unroll 16")
#define INLINED KERNEL static inline __attribute__((always_inline))

/* Ten sums in flight hide the latency of a fused multiply-add and still fit in 16 registers. */
enum { WIDE = 10, NARROW = 5, MANY_ROWS = 6, FEW_ROWS = 4, FRAMES_PER_PRODUCT = 4, CACHED_FRAMES = 32 };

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

/* A product of any size, as mantissa * 2^exponent. */
typedef struct {
    vec mantissa, exponent;
} product;

INLINED product times(product so_far, vec factor)
{
    vec exponent, mantissa = vec_split(vec_mul(so_far.mantissa, factor), &exponent);
    return (product){mantissa, vec_add(so_far.exponent, exponent)};
}

/* ln(m) = 2 atanh((m - 1) / (m + 1)), with m between sqrt(1/2) and sqrt(2). */
INLINED vec natural_log(product x)
{
    vec z = vec_div(vec_add(x.mantissa, vec_set(-1)), vec_add(x.mantissa, vec_set(1)));
    vec square = vec_mul(z, z);
    vec series = vec_fma(square, vec_fma(square, vec_set(2.0f / 5), vec_set(2.0f / 3)), vec_set(2));
    return vec_fma(x.exponent, vec_set(0.69314718f), vec_mul(z, series));
}

/* The clamp keeps the product of four frames a normal number. */
INLINED void gather_ratios(product *ratios, product *blends, const float *power, const float *model, int bands,
                           vec part, const int frames)
{
    vec rest = vec_sub(vec_set(1), part), all_ratios = vec_set(1), all_blends = all_ratios;
    UNROLLED for (int frame = 0; frame < frames; frame++) {
        vec ratio = vec_div(vec_load(power + frame * bands), vec_load(model + frame * bands));
        ratio = vec_clamp(ratio, 1e-9f, 1e9f);
        all_ratios = frame ? vec_mul(all_ratios, ratio) : ratio;
        all_blends = frame ? vec_mul(all_blends, vec_fma(part, ratio, rest)) : vec_fma(part, ratio, rest);
    }
    *ratios = times(*ratios, all_ratios);
    *blends = times(*blends, all_blends);
}

/* One logarithm serves the product of all frames. */
KERNEL static float misfit(const float *power, const float *model, const float *trust, const float *share,
                           int frames, int bands)
{
    vec total = vec_set(0);
    for (int band = 0; band < bands; band += LANES) {
        const vec part = vec_load(share + band);
        product ratios = {vec_set(1), vec_set(0)}, blends = ratios;
        int frame = 0, at = band;
        for (; frame + FRAMES_PER_PRODUCT <= frames; frame += FRAMES_PER_PRODUCT) {
            gather_ratios(&ratios, &blends, power + at, model + at, bands, part, FRAMES_PER_PRODUCT);
            at += FRAMES_PER_PRODUCT * bands;
        }
        for (; frame < frames; frame++, at += bands)
            gather_ratios(&ratios, &blends, power + at, model + at, bands, part, 1);
        total = vec_fma(vec_load(trust + band), vec_fms(part, natural_log(ratios), natural_log(blends)), total);
    }
    return vec_total(total);
}

KERNEL static void weigh(float *weights, const float *power, const float *model, const float *trust,
                         const float *share, int frames, int bands)
{
    for (int first = 0; first < frames; first += CACHED_FRAMES) {
        const int end = (first + CACHED_FRAMES < frames ? first + CACHED_FRAMES : frames) * bands;
        for (int band = 0; band < bands; band += LANES) {
            vec part = vec_load(share + band), rest = vec_sub(vec_set(1), part);
            vec scale = vec_mul(vec_load(trust + band), vec_mul(part, rest));
            for (int at = first * bands + band; at < end; at += bands) {
                vec expected = vec_load(model + at);
                vec blend = vec_fma(part, vec_load(power + at), vec_mul(rest, expected));
                vec_store(weights + at, vec_div(scale, vec_mul(expected, blend)));
            }
        }
    }
}

/* Left to the compiler, which gives it the path's own vectors. */
KERNEL static int step(float *restrict values, const float *factors, float scale, bool hurried,
                       const float *smallest, int count)
{
    int alive = 0;
    for (int i = 0; i < count; i++) {
        const float scaled = scale * factors[i], factor = 0.5f * (scaled + fabsf(scaled));
        const float value = values[i] * (hurried ? factor * sqrtf(factor) : factor), least = smallest[i];
        values[i] = value < least ? 0 : value;
        alive += (value >= least) & (value > 0);
    }
    return alive;
}

#include "kernels_fourier.h"

static const kernels path = {
    PATH_NAME, mix, dots, multiply, divide, misfit, weigh, step,
    transform, transform_back, convolve, correlate, compare, deal, sum_bins,
};
