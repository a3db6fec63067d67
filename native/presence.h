/* A stroke's presence is its share of the model in each frame and band. Sums that are weighed by it tell of
   the stroke, and not of what else is sounding. */
#ifndef POCKETBOX_PRESENCE_H
#define POCKETBOX_PRESENCE_H

#include "strokes.h"

/* BEGIN PYTHON */
/* model, which is positive, and cells are [frames, bands]. bands is a multiple of 8. */

/* Writes each stroke's mean of `cells` over its first `lags` frames and the trusted bands, weighed by the
   square of its presence. */
void presence_means(const drum_set *kit, const float *model, const float *cells, int frames,
                    const stroke *strokes, int count, int lags, float *means);

/* Adds each stroke's presence times `cells` to its drum's sums, [drums, TEMPLATE_FRAMES, bands]. */
void presence_sums(const drum_set *kit, const float *model, const float *cells, int frames,
                   const stroke *strokes, int count, float *sums);
/* END PYTHON */

#endif
