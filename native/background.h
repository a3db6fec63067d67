/* What the strokes leave unexplained: noise, talk, and ring beyond the templates. Each band's level runs in
   straight lines between knots, too far apart to follow an attack. */
#ifndef POCKETBOX_BACKGROUND_H
#define POCKETBOX_BACKGROUND_H

#include "strokes.h"

/* BEGIN PYTHON */
#define KNOT_FRAMES 20

typedef struct background background;

/* NULL if bands is not a positive multiple of 8, or memory is short. `kit` must outlive the result. */
background *background_new(const struct kernels *path, const drum_set *kit, int max_frames);
void background_free(background *self);

/* Improves knots, [(frames - 1) / KNOT_FRAMES + 2, bands], by multiplicative updates, holding the strokes,
   which are in order of time. Writes rest = floor + background and model = rest + strokes.
   power, floor, rest and model are [frames, bands], with frames at most max_frames. */
void background_fit(background *self, const float *power, const float *floor, int frames,
                    const stroke *strokes, int count, int iterations, float *knots, float *rest, float *model);
/* END PYTHON */

#endif
