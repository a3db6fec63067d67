#include "kernels.h"

const kernels *kernels_available(int index)
{
    const kernels *paths[] = {kernels_neon(), kernels_avx2(), kernels_portable()};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        if (paths[i] && index-- == 0)
            return paths[i];
    return NULL;
}

const char *kernels_name(const kernels *path) { return path->name; }
