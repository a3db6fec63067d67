/* The non-negative gains of a few templates that fit a stretch of spectrum best. */
#ifndef POCKETBOX_GAINS_H
#define POCKETBOX_GAINS_H

#include "kernels.h"

enum { MAX_GAINS = 24 };

/* model = rest + sum over rows of gains[row] * the frames at templates + offsets[row]. */
typedef struct {
    const kernels *path;
    const float *templates, *trust, *share;
    int bands, frames;
    const float *power, *rest;
    float *model, *weights, *weighted, *target; /* scratch, each of frames * bands */
} stretch;

/* Leaves the model in part->model. */
float gains_misfit(const stretch *part, const int *offsets, const float *gains, int rows);

/* Improves `gains` by reweighted least squares, and returns their misfit. */
float gains_fit(const stretch *part, const int *offsets, float *gains, int rows, int iterations);

#endif
