/* Prints the multiply-adds a second that this core does in registers alone, at its best vector width. */
#include <stdio.h>
#include <time.h>

enum { CHAINS = 12, STEPS = 200000, TRIES = 20 };

#if defined(__AVX512F__)
#include <immintrin.h>
typedef __m512 vec;
#define vec_fma _mm512_fmadd_ps
#elif defined(__FMA__)
#include <immintrin.h>
typedef __m256 vec;
#define vec_fma _mm256_fmadd_ps
#elif defined(__ARM_NEON) && defined(__ARM_FEATURE_FMA)
#include <arm_neon.h>
typedef float32x4_t vec;
#define vec_fma(a, b, sum) vfmaq_f32(sum, a, b)
#else
typedef float vec __attribute__((vector_size(16)));
#define vec_fma(a, b, sum) ((a) * (b) + (sum))
#endif

#if defined(__x86_64__)
#define HIDE(x) __asm__ volatile("" : "+v"(x))
#else
#define HIDE(x) __asm__ volatile("" : "+w"(x))
#endif
#define EACH_CHAIN _Pragma("GCC unroll 16") for (int chain = 0; chain < CHAINS; chain++)

static double cpu_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double rate(void)
{
    double began_s = cpu_s();
    vec gain = (vec){0} + 0.37f, sums[CHAINS];
    EACH_CHAIN sums[chain] = gain;
    for (int step = 0; step < STEPS; step++)
        EACH_CHAIN {
            HIDE(gain); /* or the compiler would merge the chains, or drop them */
            sums[chain] = vec_fma(gain, gain, sums[chain]);
            HIDE(sums[chain]);
        }
    return (double)STEPS * CHAINS * (sizeof(vec) / sizeof(float)) / (cpu_s() - began_s);
}

int main(void)
{
    double best = 0;
    for (int try = 0; try < TRIES; try++) {
        double now = rate();
        best = now > best ? now : best;
    }
    printf("%.0f\n", best);
}
