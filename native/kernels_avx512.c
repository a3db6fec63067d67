/* As avx2, but a transform holds a point's real and imaginary parts in one register. */
#include "kernels.h"

#include <limits.h>

#if defined(__x86_64__)
#define PATH_NAME "avx512"
#define KERNEL __attribute__((target("avx2,fma,avx512f,avx512vl")))

#include "kernels_x86.h"

#define CONVOLVED_COLUMNS 5
typedef __m512 point;
#define point_zero _mm512_setzero_ps
#define point_store _mm512_storeu_ps
#define plus _mm512_add_ps
#define minus _mm512_sub_ps

KERNEL static inline point point_load(const float *from)
{
    point x = _mm512_loadu_ps(from);
    __asm__("" : "+v"(x)); /* as in vec_load_once */
    return x;
}

KERNEL static inline point swapped(point x) { return _mm512_shuffle_f32x4(x, x, 0x4e); }

/* (by, -by) */
KERNEL static inline point opposed(float by)
{
    const __m512i signs = _mm512_maskz_set1_epi32(0xff00, INT_MIN);
    return _mm512_castsi512_ps(_mm512_xor_si512(_mm512_castps_si512(_mm512_set1_ps(by)), signs));
}

KERNEL static inline point add_scaled(point sum, point x, float re, float im, bool conjugate)
{
    return conjugate ? _mm512_fmadd_ps(swapped(x), _mm512_set1_ps(im), _mm512_fmadd_ps(x, opposed(re), sum))
                     : _mm512_fnmadd_ps(swapped(x), opposed(im), _mm512_fmadd_ps(x, _mm512_set1_ps(re), sum));
}

KERNEL static inline point turned(point x, float cosine, float sine, bool back)
{
    point along = _mm512_mul_ps(x, _mm512_set1_ps(cosine));
    return back ? _mm512_fnmadd_ps(swapped(x), opposed(sine), along)
                : _mm512_fmadd_ps(swapped(x), opposed(sine), along);
}

KERNEL static inline void quarter_turns(point *first, point *second, point a, point b, bool back)
{
    *(back ? second : first) = _mm512_fmadd_ps(swapped(b), opposed(1), a);
    *(back ? first : second) = _mm512_fnmadd_ps(swapped(b), opposed(1), a);
}

/* The conjugate changes only signs, which can wait for the totals. */
typedef struct {
    point straight, crossed;
} overlap;

KERNEL static inline overlap add_overlap(overlap sum, point x, point filter, bool conjugate)
{
    (void)conjugate;
    return (overlap){_mm512_fmadd_ps(x, filter, sum.straight),
                     _mm512_fmadd_ps(x, swapped(filter), sum.crossed)};
}

KERNEL static inline point paired(point a, point b)
{
    return plus(_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b));
}

KERNEL static inline void total_overlaps(float *totals, overlap with, overlap without)
{
    point first = paired(with.straight, with.crossed), second = paired(without.straight, without.crossed);
    point all = plus(_mm512_shuffle_ps(first, second, 0x44), _mm512_shuffle_ps(first, second, 0xee));
    all = _mm512_mul_ps(all, _mm512_setr_ps(1, -1, 1, 1, 1, -1, 1, 1, 1, 1, -1, 1, 1, 1, -1, 1));
    vec half = _mm512_castps512_ps256(plus(all, swapped(all)));
    _mm_storeu_ps(totals, _mm_add_ps(_mm256_castps256_ps128(half), _mm256_extractf128_ps(half, 1)));
}

#include "kernels_body.h"

const kernels *kernels_avx512(void)
{
    return kernels_avx2() && __builtin_cpu_supports("avx512vl") ? &path : NULL;
}
#else
const kernels *kernels_avx512(void) { return NULL; }
#endif
