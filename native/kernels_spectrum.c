#include "kernels_spectrum.h"

#include <math.h>

#include "buffers.h"

/* Frames are taken KERNEL_WIDTH at a time, one to a lane. */
enum {
    SHORT_BINS = SPECTRUM_SHORT / 2 + 1,
    SLOW_WINDOW = SPECTRUM_LONG / SPECTRUM_DECIMATION,
    SLOW_HOP = SPECTRUM_HOP / SPECTRUM_DECIMATION,
    MOST_SLOW = SLOW_WINDOW + (KERNEL_WIDTH - 1) * SLOW_HOP,
};

struct spectrum {
    const kernels *path;
    spectrum_tables tables;
    fourier_plan plan;
    bin_recipe recipes[SHORT_BINS];
    int slow_offsets[MOST_SLOW], long_offsets[SLOW_WINDOW];
};

/* Of every four samples, two are the real and imaginary parts of one column and two of the other. A bin and
   its mirror part them again, and each is then turned by its delay. */
static bin_recipe recipe_of(const fourier_plan *plan, int bin)
{
    const int folded = bin % FOURIER_POINTS, low = smaller(folded, FOURIER_POINTS - folded);
    const int *ups = low == folded ? plan->places : plan->mirrors;
    const int *downs = low == folded ? plan->mirrors : plan->places;
    bin_recipe made = {.places = {ups[low], downs[low], COLUMN_FLOATS + ups[low], COLUMN_FLOATS + downs[low]}};
    const double angle = -2 * acos(-1) * bin / SPECTRUM_SHORT;
    for (int term = 0; term < 4; term++) {
        const double first = term / 2 * 2 * angle, second = first + angle, sign = term % 2 ? -1 : 1;
        made.re[term] = (float)((cos(first) + sign * sin(second)) / 2);
        made.im[term] = (float)((sin(first) - sign * cos(second)) / 2);
    }
    return made;
}

spectrum *spectrum_new(const kernels *path, const spectrum_tables *tables)
{
    spectrum *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    *self = (spectrum){.path = path, .tables = *tables};
    fourier_plan_fill(&self->plan);
    for (int bin = 0; bin < SHORT_BINS; bin++)
        self->recipes[bin] = recipe_of(&self->plan, bin);
    for (int i = 0; i < MOST_SLOW; i++)
        self->slow_offsets[i] = i * SPECTRUM_DECIMATION;
    for (int i = 0; i < SLOW_WINDOW; i++)
        self->long_offsets[i] = i * SPECTRUM_LONG_PARTS;
    return self;
}

void spectrum_free(spectrum *self) { free(self); }

static void long_power(const spectrum *self, const float *samples, int frames, float *power, int bands)
{
    static const float zeros[SPECTRUM_LONG_PARTS];
    const spectrum_tables *tables = &self->tables;
    float slow[MOST_SLOW], parts[SPECTRUM_LONG_PARTS];
    self->path->dots(slow, tables->low_pass, samples, self->slow_offsets, SLOW_WINDOW + (frames - 1) * SLOW_HOP,
                     2 * SPECTRUM_DECIMATION);
    for (int frame = 0; frame < frames; frame++) {
        self->path->mix(parts, zeros, tables->long_transform, 0, self->long_offsets, slow + frame * SLOW_HOP,
                        SLOW_WINDOW, SPECTRUM_LONG_PARTS);
        for (int band = 0; band < tables->long_bands; band++) {
            float sum = 0;
            for (int i = 2 * tables->long_edges[band]; i < 2 * tables->long_edges[band + 1]; i++)
                sum += parts[i] * parts[i];
            power[frame * bands + band] = sum;
        }
    }
}

static void short_power(const spectrum *self, const float *samples, int frames, float *power, int bands)
{
    const spectrum_tables *tables = &self->tables;
    _Alignas(CACHE_LINE_BYTES) float columns[2 * COLUMN_FLOATS], sums[SHORT_BINS * KERNEL_WIDTH];
    const float *rows[KERNEL_WIDTH];
    for (int lane = 0; lane < KERNEL_WIDTH; lane++) /* spare lanes repeat the last frame */
        rows[lane] = samples + smaller(lane, frames - 1) * SPECTRUM_HOP;
    self->path->deal(columns, rows, tables->window);
    self->path->transform(columns, 2, &self->plan);
    self->path->sum_bins(sums, columns, self->recipes, tables->short_edges, tables->short_bands);
    for (int frame = 0; frame < frames; frame++)
        for (int band = 0; band < tables->short_bands; band++)
            power[frame * bands + band] = sums[band * KERNEL_WIDTH + frame];
}

void spectrum_power(const spectrum *self, const float *samples, int frames, float *power)
{
    const int bands = self->tables.long_bands + self->tables.short_bands;
    for (ptrdiff_t first = 0; first < frames; first += KERNEL_WIDTH) {
        const int count = smaller(KERNEL_WIDTH, frames - (int)first);
        const float *from = samples + first * SPECTRUM_HOP;
        long_power(self, from, count, power + first * bands, bands);
        short_power(self, from + SPECTRUM_LONG + SPECTRUM_DECIMATION - SPECTRUM_SHORT, count,
                    power + first * bands + self->tables.long_bands, bands);
    }
}
