/* Samples to power in bands. listen/dsp/spectrum.py says what they are, and makes the tables. */
#ifndef POCKETBOX_KERNELS_SPECTRUM_H
#define POCKETBOX_KERNELS_SPECTRUM_H

#include "kernels.h"

/* BEGIN PYTHON */
#define SPECTRUM_HOP 256
#define SPECTRUM_SHORT 512
#define SPECTRUM_LONG 2048
/* The long window reads the audio at a lower rate. */
#define SPECTRUM_DECIMATION 32
/* Room for the real and imaginary parts of its bins. */
#define SPECTRUM_LONG_PARTS 40

typedef struct {
    int long_bands, short_bands;
    const int *long_edges, *short_edges; /* in bins, and one more than the bands; the short start at 1 */
    const float *window;                 /* [SPECTRUM_SHORT] */
    const float *low_pass;               /* [2 * SPECTRUM_DECIMATION] */
    const float *long_transform;         /* [SPECTRUM_LONG / SPECTRUM_DECIMATION, SPECTRUM_LONG_PARTS] */
} spectrum_tables;

typedef struct spectrum spectrum;

/* The tables must outlast it. NULL if memory is short. */
spectrum *spectrum_new(const struct kernels *path, const spectrum_tables *tables);
void spectrum_free(spectrum *self);

/* Reads SPECTRUM_LONG + SPECTRUM_DECIMATION samples for the first frame, and a hop for each further one.
   power is [frames, long and short bands]. Threads may share `self`. */
void spectrum_power(const spectrum *self, const float *samples, int frames, float *power);
/* END PYTHON */

#endif
