#include "kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define PATH_NAME "avx2"
#define LANES 8
#define KERNEL __attribute__((target("avx2,fma")))

typedef __m256 vec;
#define vec_set _mm256_set1_ps
#define vec_load _mm256_loadu_ps
#define vec_store _mm256_storeu_ps
#define vec_add _mm256_add_ps
#define vec_mul _mm256_mul_ps
#define vec_div _mm256_div_ps
#define vec_fma _mm256_fmadd_ps

KERNEL static inline vec vec_load_four(const float *from)
{
    return _mm256_broadcast_ps((const __m128 *)from); /* needs no alignment */
}

KERNEL static inline vec vec_spread(vec four, int lane)
{
    switch (lane) {
    case 0: return _mm256_permute_ps(four, 0x00);
    case 1: return _mm256_permute_ps(four, 0x55);
    case 2: return _mm256_permute_ps(four, 0xaa);
    default: return _mm256_permute_ps(four, 0xff);
    }
}

KERNEL static inline vec vec_clamp(vec x, float low, float high)
{
    return _mm256_min_ps(_mm256_max_ps(x, vec_set(low)), vec_set(high));
}

KERNEL static inline float vec_total(vec x)
{
    __m128 half = _mm_add_ps(_mm256_castps256_ps128(x), _mm256_extractf128_ps(x, 1));
    __m128 pair = _mm_add_ps(half, _mm_movehl_ps(half, half));
    return _mm_cvtss_f32(_mm_add_ss(pair, _mm_movehdup_ps(pair)));
}

KERNEL static inline vec vec_split(vec x, vec *exponent)
{
    __m256i bits = _mm256_castps_si256(x);
    __m256i power = _mm256_srai_epi32(_mm256_sub_epi32(bits, _mm256_set1_epi32(SQRT_HALF_BITS)), 23);
    *exponent = _mm256_cvtepi32_ps(power);
    return _mm256_castsi256_ps(_mm256_sub_epi32(bits, _mm256_slli_epi32(power, 23)));
}

#include "kernels_body.h"

const kernels *kernels_avx2(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &path : NULL;
}
#else
const kernels *kernels_avx2(void) { return NULL; }
#endif
