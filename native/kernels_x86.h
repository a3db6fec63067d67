/* The vector of both x86 paths. The file that includes this defines KERNEL. */
#include <immintrin.h>

#define LANES 8

typedef __m256 vec;
#define vec_set _mm256_set1_ps
#define vec_load _mm256_loadu_ps
#define vec_store _mm256_storeu_ps
#define vec_add _mm256_add_ps
#define vec_sub _mm256_sub_ps
#define vec_min _mm256_min_ps
#define vec_max _mm256_max_ps
#define vec_mul _mm256_mul_ps
#define vec_div _mm256_div_ps
#define vec_fma _mm256_fmadd_ps
#define vec_fms _mm256_fnmadd_ps

/* For a value that is used twice, which GCC would otherwise load twice. */
KERNEL static inline vec vec_load_once(const float *from)
{
    vec x = vec_load(from);
    __asm__("" : "+v"(x));
    return x;
}

KERNEL static inline vec vec_load_four(const float *from)
{
    return _mm256_broadcast_ps((const __m128 *)from); /* needs no alignment */
}

/* four[i] gets place `at + i` of each row. */
KERNEL static inline void vec_load_across(vec *four, const float *const *rows, int at)
{
    vec a = _mm256_loadu2_m128(rows[4] + at, rows[0] + at), b = _mm256_loadu2_m128(rows[5] + at, rows[1] + at);
    vec c = _mm256_loadu2_m128(rows[6] + at, rows[2] + at), d = _mm256_loadu2_m128(rows[7] + at, rows[3] + at);
    four[0] = _mm256_shuffle_ps(_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d), 0x44);
    four[1] = _mm256_shuffle_ps(_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d), 0xee);
    four[2] = _mm256_shuffle_ps(_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d), 0x44);
    four[3] = _mm256_shuffle_ps(_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d), 0xee);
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

KERNEL static inline void vec_store_totals(float *to, vec a, vec b, vec c, vec d)
{
    vec ab = vec_add(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
    vec cd = vec_add(_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
    vec all = vec_add(_mm256_shuffle_ps(ab, cd, 0x44), _mm256_shuffle_ps(ab, cd, 0xee));
    _mm_storeu_ps(to, _mm_add_ps(_mm256_castps256_ps128(all), _mm256_extractf128_ps(all, 1)));
}

KERNEL static inline bool vec_any_negative(vec x)
{
    return _mm256_movemask_ps(_mm256_cmp_ps(x, vec_set(0), _CMP_LT_OQ));
}

KERNEL static inline vec vec_split(vec x, vec *exponent)
{
    __m256i bits = _mm256_castps_si256(x);
    __m256i power = _mm256_srai_epi32(_mm256_sub_epi32(bits, _mm256_set1_epi32(SQRT_HALF_BITS)), 23);
    *exponent = _mm256_cvtepi32_ps(power);
    return _mm256_castsi256_ps(_mm256_sub_epi32(bits, _mm256_slli_epi32(power, 23)));
}
