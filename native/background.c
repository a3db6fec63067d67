#include "background.h"

#include <math.h>

#include "buffers.h"
#include "denormals.h"

enum { REACH = 2 * KNOT_FRAMES - 1 }; /* the frames that one knot touches */

struct background {
    const kernels *path;
    const drum_set *kit;
    buffers memory;
    float *drums, *weights, *heard, *expected; /* [frames, bands] */
    float *zeros, *rise, *fall;                /* [bands] */
    int offsets[REACH];
    float tent[REACH];
};

background *background_new(const kernels *path, const drum_set *kit, int max_frames)
{
    bool valid = path && kit->bands > 0 && kit->bands % KERNEL_WIDTH == 0 && max_frames > 0;
    background *self = valid ? calloc(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    *self = (background){.path = path, .kit = kit};
    TAKE(&self->memory, self->drums, max_frames * kit->bands);
    TAKE(&self->memory, self->weights, max_frames * kit->bands);
    TAKE(&self->memory, self->heard, max_frames * kit->bands);
    TAKE(&self->memory, self->expected, max_frames * kit->bands);
    TAKE(&self->memory, self->zeros, kit->bands);
    TAKE(&self->memory, self->rise, kit->bands);
    TAKE(&self->memory, self->fall, kit->bands);
    for (int i = 0; i < REACH; i++) {
        self->offsets[i] = i * kit->bands;
        self->tent[i] = 1 - (float)abs(i + 1 - KNOT_FRAMES) / KNOT_FRAMES;
    }
    if (!self->memory.failed)
        return self;
    background_free(self);
    return NULL;
}

void background_free(background *self)
{
    if (self)
        buffers_free(&self->memory);
    free(self);
}

static void draw(const background *self, const float *knots, const float *floor, int frames, float *rest,
                 float *model)
{
    const int bands = self->kit->bands;
    const float whole = 1;
    for (int frame = 0; frame < frames; frame++) {
        float along = (float)(frame % KNOT_FRAMES) / KNOT_FRAMES, gains[] = {1 - along, along};
        self->path->mix(rest + frame * bands, floor + frame * bands, knots, frame / KNOT_FRAMES * bands,
                        self->offsets, gains, 2, bands);
    }
    self->path->mix(model, rest, self->drums, 0, self->offsets, &whole, 1, frames * bands);
}

static void update_knot(background *self, int knot, int frames, float *levels)
{
    const int bands = self->kit->bands, first = (knot - 1) * KNOT_FRAMES + 1;
    const int skipped = larger(0, -first), rows = smaller(REACH, frames - first) - skipped;
    const int *offsets = self->offsets + skipped;
    const float *tent = self->tent + skipped;
    self->path->mix(self->rise, self->zeros, self->heard, first * bands, offsets, tent, rows, bands);
    self->path->mix(self->fall, self->zeros, self->expected, first * bands, offsets, tent, rows, bands);
    for (int band = 0; band < bands; band++) {
        float ratio = self->fall[band] > 0 ? self->rise[band] / self->fall[band] : 1;
        levels[band] *= ratio * sqrtf(ratio);
    }
}

void background_fit(background *self, const float *power, const float *floor, int frames,
                    const stroke *strokes, int count, int iterations, float *knots, float *rest, float *model)
{
    uintptr_t mode = flush_denormals();
    const drum_set *kit = self->kit;
    const int cells = frames * kit->bands;
    CLEAR(self->drums, cells);
    for (int i = 0; i < count; i++)
        stroke_paint(self->path, kit, &strokes[i], self->drums, 0,
                     stroke_end(kit, &strokes[i], strokes + i, count - i, frames));
    draw(self, knots, floor, frames, rest, model);
    for (int iteration = 0; iteration < iterations; iteration++) {
        self->path->weigh(self->weights, power, model, kit->trust, kit->share, frames, kit->bands);
        self->path->multiply(self->heard, self->weights, power, cells);
        self->path->multiply(self->expected, self->weights, model, cells);
        for (int knot = 0; knot < (frames - 1) / KNOT_FRAMES + 2; knot++)
            update_knot(self, knot, frames, knots + knot * kit->bands);
        draw(self, knots, floor, frames, rest, model);
    }
    set_float_mode(mode);
}
