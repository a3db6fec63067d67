#include "kernels.h"

#if defined(__aarch64__) || (defined(__ARM_NEON) && defined(__ARM_FEATURE_FMA))
#include <arm_neon.h>

#define PATH_NAME "neon"
#define LANES 4
#define KERNEL

typedef float32x4_t vec;
#define vec_set vdupq_n_f32
#define vec_load vld1q_f32
#define vec_load_once vld1q_f32
#define vec_load_four vld1q_f32
#define vec_store vst1q_f32
#define vec_add vaddq_f32
#define vec_sub vsubq_f32
#define vec_min vminq_f32
#define vec_max vmaxq_f32
#define vec_mul vmulq_f32

static inline vec vec_spread(vec four, int lane) { return vec_set(four[lane]); }
static inline vec vec_fma(vec a, vec b, vec sum) { return vfmaq_f32(sum, a, b); }
static inline vec vec_fms(vec a, vec b, vec sum) { return vfmsq_f32(sum, a, b); }

static inline void vec_load_across(vec *four, const float *const *rows, int at)
{
    float32x4x2_t even = vzipq_f32(vec_load(rows[0] + at), vec_load(rows[2] + at));
    float32x4x2_t odd = vzipq_f32(vec_load(rows[1] + at), vec_load(rows[3] + at));
    for (int half = 0; half < 2; half++) {
        float32x4x2_t both = vzipq_f32(even.val[half], odd.val[half]);
        four[2 * half] = both.val[0];
        four[2 * half + 1] = both.val[1];
    }
}

/* 32-bit NEON has no division, and the Cortex-A53's is not pipelined: refine an estimate twice instead. */
static inline vec vec_div(vec a, vec b)
{
    vec inverse = vrecpeq_f32(b);
    inverse = vmulq_f32(inverse, vrecpsq_f32(b, inverse));
    inverse = vmulq_f32(inverse, vrecpsq_f32(b, inverse));
    return vmulq_f32(a, inverse);
}

static inline vec vec_clamp(vec x, float low, float high)
{
    return vminq_f32(vmaxq_f32(x, vec_set(low)), vec_set(high));
}

static inline float32x2_t folded(vec x) { return vadd_f32(vget_low_f32(x), vget_high_f32(x)); }
static inline float vec_total(vec x) { return vget_lane_f32(vpadd_f32(folded(x), folded(x)), 0); }

static inline void vec_store_totals(float *to, vec a, vec b, vec c, vec d)
{
    vst1q_f32(to, vcombine_f32(vpadd_f32(folded(a), folded(b)), vpadd_f32(folded(c), folded(d))));
}

static inline bool vec_any_negative(vec x)
{
    return vget_lane_u64(vreinterpret_u64_u16(vmovn_u32(vcltq_f32(x, vec_set(0)))), 0);
}

static inline vec vec_split(vec x, vec *exponent)
{
    int32x4_t bits = vreinterpretq_s32_f32(x);
    int32x4_t power = vshrq_n_s32(vsubq_s32(bits, vdupq_n_s32(SQRT_HALF_BITS)), 23);
    *exponent = vcvtq_f32_s32(power);
    return vreinterpretq_f32_s32(vsubq_s32(bits, vmulq_n_s32(power, 1 << 23)));
}

#include "kernels_body.h"

const kernels *kernels_neon(void) { return &path; }
#else
const kernels *kernels_neon(void) { return NULL; }
#endif
