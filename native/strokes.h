/* A stroke, and the power spectrum that it adds to a take. */
#ifndef POCKETBOX_STROKES_H
#define POCKETBOX_STROKES_H

#include <stdint.h>

#include "kernels.h"

/* BEGIN PYTHON */
/* A stroke is placed to a tick, an eighth of a frame; each tick of a frame has its own templates. */
#define TICKS_PER_FRAME 8
/* A drum has this many templates, soft and hard, and a stroke is a mix of them. */
#define STROKE_SHAPES 2
/* Zeros before each template, so that strokes that start apart can be read over the same frames. */
#define TEMPLATE_MARGIN_FRAMES 20
#define TEMPLATE_FRAMES 96
/* 10 ms, which leaves a flam of 12 ms room for error: two strokes of one drum are never closer. */
#define CLOSEST_TICKS 15

typedef struct {
    int drum;
    int tick;       /* where its template starts; never negative */
    float fraction; /* of a tick, to add to that */
    float gains[2];
    float evidence; /* how much worse the fit is without it */
} stroke;

typedef struct {
    int drums, bands;
    /* [drums, TICKS_PER_FRAME, STROKE_SHAPES, TEMPLATE_MARGIN_FRAMES + TEMPLATE_FRAMES, bands] */
    const float *templates;
    /* [bands] each: the terms of the misfit in kernels.h. */
    const float *trust, *share;
    /* [drums]: bit n is set if a stroke of drum n ends this drum's ring. So a kit has 64 drums at most. */
    const uint64_t *choked_by;
    /* [drums], or NULL: bit n is set if drum n is this one, or another way to strike it. */
    const uint64_t *twins;
} drum_set;
/* END PYTHON */

static inline int stroke_frame(const stroke *one) { return one->tick / TICKS_PER_FRAME; }

/* Writes where each of the stroke's shapes has `frame` of the take, as offsets into the templates. */
void stroke_rows(const drum_set *kit, const stroke *one, int frame, int *offsets);

/* The frame at which one of `later` chokes the stroke, or `end` if that is sooner. */
int stroke_end(const drum_set *kit, const stroke *one, const stroke *later, int count, int end);

/* Adds the stroke to `out`, which holds the frames from `first` up to `end`. */
void stroke_paint(const kernels *path, const drum_set *kit, const stroke *one, float *out, int first, int end);

void strokes_sort(stroke *strokes, int count);

#endif
