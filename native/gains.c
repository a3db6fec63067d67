#include "gains.h"

#include "buffers.h"

enum { SWEEPS = 12 };

float gains_misfit(const stretch *part, const int *offsets, const float *gains, int rows)
{
    part->path->mix(part->model, part->rest, part->templates, 0, offsets, gains, rows,
                    part->frames * part->bands);
    return part->path->misfit(part->power, part->model, part->trust, part->share, part->frames, part->bands);
}

/* Coordinate descent on |A g - y|^2 for g >= 0, given gram = A'A and slope = A'(y - A g). */
static void descend(float gram[][MAX_GAINS], float *slope, float *gains, int rows)
{
    float inverse[MAX_GAINS];
    for (int i = 0; i < rows; i++)
        inverse[i] = gram[i][i] > 0 ? 1 / gram[i][i] : 0;
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int i = 0; i < rows; i++) {
            float step = slope[i] * inverse[i];
            if (gains[i] == 0 && step <= 0)
                continue;
            step = step < -gains[i] ? -gains[i] : step;
            gains[i] += step;
            for (int j = 0; j < rows; j++)
                slope[j] -= step * gram[i][j];
        }
}

float gains_fit(const stretch *part, const int *offsets, float *gains, int rows, int iterations)
{
    const kernels *path = part->path;
    const int length = part->frames * part->bands, start = 0;
    const float minus_one = -1;
    float gram[MAX_GAINS][MAX_GAINS], slope[MAX_GAINS];
    for (int iteration = 0; iteration < iterations && rows; iteration++) {
        path->mix(part->model, part->rest, part->templates, 0, offsets, gains, rows, length);
        path->weigh(part->weights, part->power, part->model, part->trust, part->share, part->frames,
                    part->bands);
        path->mix(part->target, part->power, part->model, 0, &start, &minus_one, 1, length);
        path->multiply(part->target, part->target, part->weights, length);
        path->dots(slope, part->target, part->templates, offsets, rows, length);
        for (int i = 0; i < rows; i++) {
            path->multiply(part->weighted, part->weights, part->templates + offsets[i], length);
            path->dots(gram[i], part->weighted, part->templates, offsets, i + 1, length);
            for (int j = 0; j < i; j++)
                gram[j][i] = gram[i][j];
        }
        descend(gram, slope, gains, rows);
    }
    return gains_misfit(part, offsets, gains, rows);
}
