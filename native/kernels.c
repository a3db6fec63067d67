#include "kernels.h"

const kernels *kernels_available(int index)
{
    const kernels *paths[] = {kernels_neon(), kernels_avx512(), kernels_avx2(), kernels_portable()};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        if (paths[i] && index-- == 0)
            return paths[i];
    return NULL;
}

const char *kernels_name(const kernels *path) { return path->name; }

/* Passes of 4, 4 and 8 leave a bin's digits in reverse. */
static int place_of(int bin) { return (bin % 4 * 32 + bin / 4 % 4 * 8 + bin / 16) * POINT_FLOATS; }

void fourier_plan_fill(fourier_plan *plan)
{
    const double step = 2 * acos(-1) / FOURIER_POINTS;
    for (int n = 0; n < FOURIER_POINTS; n++) {
        plan->cosines[n] = (float)cos(step * n);
        plan->sines[n] = (float)sin(step * n);
    }
    for (int bin = 0; bin < FOURIER_BINS; bin++) {
        plan->places[bin] = place_of(bin);
        plan->mirrors[bin] = place_of((FOURIER_POINTS - bin) % FOURIER_POINTS);
    }
}
