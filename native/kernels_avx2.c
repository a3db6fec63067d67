#include "kernels.h"

#if defined(__x86_64__)
#define PATH_NAME "avx2"
#define KERNEL __attribute__((target("avx2,fma")))

#include "kernels_x86.h"

#include "kernels_body.h"

const kernels *kernels_avx2(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &path : NULL;
}
#else
const kernels *kernels_avx2(void) { return NULL; }
#endif
