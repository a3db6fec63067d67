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
static inline vec vec_mul(vec a, vec b) { return a * b; }
static inline vec vec_div(vec a, vec b) { return a / b; }
static inline vec vec_fma(vec a, vec b, vec sum) { return a * b + sum; }
static inline float vec_total(vec x) { return (x[0] + x[1]) + (x[2] + x[3]); }
static inline void vec_store(float *to, vec x) { memcpy(to, &x, sizeof x); }

static inline vec vec_load(const float *from)
{
    vec x;
    memcpy(&x, from, sizeof x);
    return x;
}

#define vec_load_four vec_load

static inline vec choose(vec_bits condition, vec yes, vec no)
{
    return (vec)((condition & (vec_bits)yes) | (~condition & (vec_bits)no));
}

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
