/* Stroke fitting: one round through a block's strokes, a chord at a time, holding the rest. */
#ifndef POCKETBOX_FITTER_H
#define POCKETBOX_FITTER_H

#include <stdbool.h>

#include "strokes.h"

/* BEGIN PYTHON */
typedef struct fitter fitter;

typedef struct {
    int reach_ticks; /* how far a stroke may move */
    /* A stroke must lower the misfit by least_evidence + evidence_frames * what remains in one frame. */
    float least_evidence, evidence_frames;
    bool seek_hidden; /* also try each drum that a chord lacks */
    bool hear_flams;  /* keep two strokes of one drum from CLOSEST_TICKS apart, and not only from 35 ms */
    float leniency;   /* the share of the evidence that is waived for a stroke with no other in its chord */
} fit_round;

/* NULL if bands is not a positive multiple of 8, or memory is short. `kit` must outlive the result. */
fitter *fitter_new(const struct kernels *path, const drum_set *kit, int max_strokes);
void fitter_free(fitter *self);

/* power and rest, which is all that is not a stroke, are [frames, bands] and positive. `strokes` has room
   for max_strokes. Returns how many it now holds, in order of time. */
int fitter_run(fitter *self, const fit_round *round, const float *power, const float *rest, int frames,
               stroke *strokes, int count);
/* END PYTHON */

#endif
