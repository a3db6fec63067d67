/* A chord is a few strokes so close in time that each can be judged only with the others refitted. */
#ifndef POCKETBOX_CHORD_H
#define POCKETBOX_CHORD_H

#include <stdbool.h>

#include "gains.h"
#include "strokes.h"

enum {
    MAX_CHORD = MAX_GAINS / STROKE_SHAPES,
    FLAM_TICKS = 52, /* 35 ms: two strokes of one drum that are closer may well be one that fits badly */
};

typedef struct {
    stroke members[MAX_CHORD];
    int count;
    float misfit;
} chord;

/* The frames on which a chord is fitted, with everything but the chord in part.rest. */
typedef struct {
    const drum_set *kit;
    stretch part;
    int first_frame;
    float *others; /* scratch, as large as part.rest */
    /* A stroke must lower the misfit by least_evidence + evidence_frames * what remains in one frame. */
    float least_evidence, evidence_frames;
    float leniency;  /* the share of that which is waived for a chord of one */
    int apart_ticks; /* two strokes of one drum that are closer are one */
} chord_window;

/* Fits the gains, moves each stroke by up to reach_ticks, and fits the gains again. */
void chord_settle(const chord_window *window, chord *self, int reach_ticks);

/* Adds a stroke of `drum` beside the clearest member, if it earns its place. */
void chord_try_drum(const chord_window *window, chord *self, int drum);

/* Drops the weakest stroke until each that is left earns its place, and sets their evidence. */
void chord_prune(const chord_window *window, chord *self, int reach_ticks);

#endif
