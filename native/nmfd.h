/* Non-negative matrix factor deconvolution, by multiplicative updates of the Kullback-Leibler divergence.

   model[t, b] = NMFD_FLOOR + sum over banks, k and lag of templates[k, lag, b] * activations[k, t - lag]

   A bank is a set of templates of one length that follow the same rules: the drums are one bank, and the
   room's one-frame spectra another. docs/how-it-works/listening.md gives the updates. */
#ifndef POCKETBOX_NMFD_H
#define POCKETBOX_NMFD_H

#include <stdbool.h>

#include "kernels.h"

#define NMFD_FLOOR 1e-9f

/* BEGIN PYTHON */
#define NMFD_BANKS 2

typedef struct nmfd nmfd;

typedef struct {
    int components;
    int lags;
    /* Each update of an activation is averaged with this many living ones on either side. */
    int smoothing_frames;
    /* An activation that falls below this share of its starting value is zero, and costs nothing more. */
    float dies_below;
    /* Raise the update's ratio to 1.5, which needs about a third fewer iterations. */
    bool hurried;
} nmfd_bank;

/* NULL if a size is not positive or is vast, bands is not a multiple of 8, or memory is short.
   A bank may be empty. */
nmfd *nmfd_new(const struct kernels *path, int bands, int max_frames, const nmfd_bank *banks);
void nmfd_free(nmfd *self);

/* magnitudes is [frames, bands]. False if there are no frames or too many. Set each bank afterwards. */
bool nmfd_set_magnitudes(nmfd *self, const float *magnitudes, int frames);
/* templates is [components, lags, bands], and activations [components, frames]. */
void nmfd_set_bank(nmfd *self, int bank, const float *templates, const float *activations);
void nmfd_get_bank(const nmfd *self, int bank, float *templates, float *activations);

void nmfd_update_activations(nmfd *self, int iterations);
/* templates = (1 - freedom) * those that were set + freedom * updated, with one freedom a component. */
void nmfd_update_templates(nmfd *self, int bank, const float *freedom);

/* The multiply-adds done on templates since the magnitudes were set. */
double nmfd_multiply_adds(const nmfd *self);
/* END PYTHON */

#endif
