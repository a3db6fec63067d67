/* For any processor: the compiler lowers these vectors to whatever it has. */
#include "kernels.h"

#include <stdint.h>
#include <string.h>

#define PATH_NAME "portable"
#define LANES 4
#define KERNEL

typedef float vec __attribute__((vector_size(16)));
typedef int32_t vec_bits __attribute__((vector_size(16)));

static inline vec vec_set(float x) { return (vec){x, x, x, x}; }
static inline vec vec_spread(vec four, int lane) { return vec_set(four[lane]); }
static inline vec vec_add(vec a, vec b) { return a + b; }
static inline vec vec_sub(vec a, vec b) { return a - b; }
static inline vec vec_mul(vec a, vec b) { return a * b; }
static inline vec vec_div(vec a, vec b) { return a / b; }
static inline vec vec_fma(vec a, vec b, vec sum) { return a * b + sum; }
static inline vec vec_fms(vec a, vec b, vec sum) { return sum - a * b; }
static inline float vec_total(vec x) { return (x[0] + x[1]) + (x[2] + x[3]); }
static inline void vec_store(float *to, vec x) { memcpy(to, &x, sizeof x); }

static inline vec vec_load(const float *from)
{
    vec x;
    memcpy(&x, from, sizeof x);
    return x;
}

#define vec_load_once vec_load
#define vec_load_four vec_load

static inline void vec_load_across(vec *four, const float *const *rows, int at)
{
    for (int i = 0; i < 4; i++)
        four[i] = (vec){rows[0][at + i], rows[1][at + i], rows[2][at + i], rows[3][at + i]};
}

static inline void vec_store_totals(float *to, vec a, vec b, vec c, vec d)
{
    vec_store(to, (vec){vec_total(a), vec_total(b), vec_total(c), vec_total(d)});
}

static inline vec choose(vec_bits condition, vec yes, vec no)
{
    return (vec)((condition & (vec_bits)yes) | (~condition & (vec_bits)no));
}

static inline bool vec_any_negative(vec x) { return x[0] < 0 || x[1] < 0 || x[2] < 0 || x[3] < 0; }
static inline vec vec_min(vec a, vec b) { return choose(a < b, a, b); }
static inline vec vec_max(vec a, vec b) { return choose(a > b, a, b); }

static inline vec vec_clamp(vec x, float low, float high)
{
    return choose(x > low, choose(x < high, x, vec_set(high)), vec_set(low));
}

static inline vec vec_split(vec x, vec *exponent)
{
    vec_bits power = ((vec_bits)x - SQRT_HALF_BITS) >> 23;
    *exponent = __builtin_convertvector(power, vec);
    return (vec)((vec_bits)x - power * (1 << 23));
}

#include "kernels_body.h"

const kernels *kernels_portable(void) { return &path; }
