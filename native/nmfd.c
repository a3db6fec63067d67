#include "nmfd.h"

#include <limits.h>
#include <math.h>

#include "buffers.h"
#include "denormals.h"

/* Frames are rows of bands, so a template at a frame is one run of memory, and all three products are the
   kernels mix and dots over the activations that are still alive. */

/* The model is built this many frames at a time, in registers. */
enum { TILE_FRAMES = 2 };

typedef struct {
    nmfd_bank rules;
    int span;   /* floats in a template */
    int stride; /* floats between templates, which have a tile of zeros on either side */
    float *padded, *templates, *first_templates;
    float *totals;                 /* [components, lags]: each template's sum up to and with a lag */
    float *activations, *smallest; /* [components, frames] */
    /* The living activations in order of time, as rows for mix. */
    int *first_row, *row_offsets;
    float *row_gains;
} bank;

struct nmfd {
    const kernels *path;
    buffers memory;
    int bands, max_frames, frames;
    bank banks[NMFD_BANKS];
    float *magnitudes, *floor;
    float *ratio; /* magnitudes / model, with a template's length of zeros after the last frame */
    int *alive, *alive_offsets;
    float *alive_values, *factors, *numerator;
    double *running_sums;
    double multiply_adds;
};

static int longest_lags(const nmfd *self)
{
    int lags = TILE_FRAMES;
    for (int b = 0; b < NMFD_BANKS; b++)
        lags = larger(lags, self->banks[b].rules.lags);
    return lags;
}

static void make_bank(nmfd *self, bank *made, nmfd_bank rules)
{
    int cells = rules.components * self->max_frames, margin = TILE_FRAMES * self->bands;
    made->rules = rules;
    made->span = rules.lags * self->bands;
    made->stride = made->span + margin;
    if (TAKE(&self->memory, made->padded, margin + rules.components * made->stride))
        made->templates = made->padded + margin;
    TAKE(&self->memory, made->first_templates, rules.components * made->span);
    TAKE(&self->memory, made->totals, rules.components * rules.lags);
    TAKE(&self->memory, made->activations, cells);
    TAKE(&self->memory, made->smallest, cells);
    TAKE(&self->memory, made->first_row, self->max_frames + 1);
    TAKE(&self->memory, made->row_offsets, cells + 1);
    TAKE(&self->memory, made->row_gains, cells + 1);
}

/* Offsets are ints, so no array may be too long for one. */
static bool is_valid(nmfd_bank rules, int bands, int max_frames)
{
    double most_floats = (rules.components + 1.0) * ((double)max_frames + rules.lags + TILE_FRAMES) * bands;
    return rules.components >= 0 && rules.lags > 0 && rules.smoothing_frames >= 0 && most_floats < INT_MAX;
}

nmfd *nmfd_new(const kernels *path, int bands, int max_frames, const nmfd_bank *banks)
{
    bool valid = path && bands > 0 && bands % KERNEL_WIDTH == 0 && max_frames > 0;
    for (int b = 0; b < NMFD_BANKS; b++)
        valid = valid && is_valid(banks[b], bands, max_frames);
    nmfd *self = valid ? calloc(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    *self = (nmfd){.path = path, .bands = bands, .max_frames = max_frames};
    for (int b = 0; b < NMFD_BANKS; b++)
        make_bank(self, &self->banks[b], banks[b]);
    TAKE(&self->memory, self->magnitudes, max_frames * bands);
    TAKE(&self->memory, self->floor, TILE_FRAMES * bands);
    TAKE(&self->memory, self->ratio, (max_frames + longest_lags(self)) * bands);
    TAKE(&self->memory, self->alive, max_frames + 1);
    TAKE(&self->memory, self->alive_offsets, max_frames + 1);
    TAKE(&self->memory, self->alive_values, max_frames);
    TAKE(&self->memory, self->factors, max_frames);
    TAKE(&self->memory, self->running_sums, max_frames + 1);
    TAKE(&self->memory, self->numerator, longest_lags(self) * bands);
    if (self->memory.failed) {
        nmfd_free(self);
        return NULL;
    }
    for (int i = 0; i < TILE_FRAMES * bands; i++)
        self->floor[i] = NMFD_FLOOR;
    return self;
}

void nmfd_free(nmfd *self)
{
    if (self)
        buffers_free(&self->memory);
    free(self);
}

bool nmfd_set_magnitudes(nmfd *self, const float *magnitudes, int frames)
{
    if (frames <= 0 || frames > self->max_frames)
        return false;
    self->frames = frames;
    self->multiply_adds = 0;
    COPY(self->magnitudes, magnitudes, frames * self->bands);
    CLEAR(self->ratio + frames * self->bands, longest_lags(self) * self->bands);
    return true;
}

static void total_templates(const nmfd *self, bank *part)
{
    for (int k = 0; k < part->rules.components; k++) {
        const float *cell = part->templates + k * part->stride;
        float total = NMFD_FLOOR;
        for (int lag = 0; lag < part->rules.lags; lag++) {
            float row = 0;
            for (int band = 0; band < self->bands; band++)
                row += *cell++;
            part->totals[k * part->rules.lags + lag] = total += row;
        }
    }
}

void nmfd_set_bank(nmfd *self, int index, const float *templates, const float *activations)
{
    bank *part = &self->banks[index];
    for (int k = 0; k < part->rules.components; k++) {
        COPY(part->templates + k * part->stride, templates + k * part->span, part->span);
        COPY(part->first_templates + k * part->span, templates + k * part->span, part->span);
    }
    for (int i = 0; i < part->rules.components * self->frames; i++) {
        part->activations[i] = activations[i];
        part->smallest[i] = activations[i] * part->rules.dies_below;
    }
    total_templates(self, part);
}

void nmfd_get_bank(const nmfd *self, int index, float *templates, float *activations)
{
    const bank *part = &self->banks[index];
    for (int k = 0; k < part->rules.components; k++) {
        COPY(templates + k * part->span, part->templates + k * part->stride, part->span);
        COPY(activations + k * self->frames, part->activations + k * self->frames, self->frames);
    }
}

double nmfd_multiply_adds(const nmfd *self) { return self->multiply_adds; }

/* Both lists write every entry and count only the living, as a branch here would be mispredicted. */
static void list_rows(nmfd *self, bank *part)
{
    const int frames = self->frames, bands = self->bands, components = part->rules.components;
    const int stride = part->stride;
    int rows = 0;
    for (int frame = 0; frame < frames; frame++) {
        part->first_row[frame] = rows;
        for (int k = 0; k < components; k++) {
            float gain = part->activations[k * frames + frame];
            part->row_gains[rows] = gain;
            part->row_offsets[rows] = k * stride - frame * bands;
            rows += gain > 0;
        }
    }
    part->first_row[frames] = rows;
    self->multiply_adds += (double)rows * part->span;
}

static int list_alive(nmfd *self, const float *activations)
{
    const int frames = self->frames, bands = self->bands;
    int count = 0;
    for (int frame = 0; frame < frames; frame++) {
        self->alive[count] = frame;
        self->alive_offsets[count] = frame * bands;
        count += activations[frame] > 0;
    }
    return count;
}

static void find_ratio(nmfd *self)
{
    for (int b = 0; b < NMFD_BANKS; b++)
        list_rows(self, &self->banks[b]);
    for (int frame = 0; frame < self->frames; frame += TILE_FRAMES) {
        int end = smaller(frame + TILE_FRAMES, self->frames), length = (end - frame) * self->bands;
        int at = frame * self->bands;
        const float *base = self->floor;
        for (int b = 0; b < NMFD_BANKS; b++) {
            const bank *part = &self->banks[b];
            if (!part->rules.components)
                continue;
            int first = part->first_row[larger(0, frame - part->rules.lags + 1)];
            self->path->mix(self->ratio + at, base, part->templates, at, part->row_offsets + first,
                            part->row_gains + first, part->first_row[end] - first, length);
            base = self->ratio + at;
        }
        self->path->divide(self->ratio + at, self->magnitudes + at, base, length);
    }
}

static float mean_between(const double *running_sums, int first, int end)
{
    return (float)(running_sums[end] - running_sums[first]) / (float)(end - first);
}

/* Replaces each factor with the mean of those within `reach` places of it in the list. */
static void smooth_factors(nmfd *self, int count, int reach)
{
    double *sums = self->running_sums;
    float *factors = self->factors;
    for (int i = 0; i < count; i++)
        sums[i + 1] = sums[i] + (double)factors[i];
    /* The middle has a loop of its own, which the compiler vectorises. */
    const int head = smaller(reach, count), tail = larger(head, count - reach);
    for (int i = 0; i < head; i++)
        factors[i] = mean_between(sums, 0, smaller(count, i + head + 1));
    for (int i = head; i < tail; i++)
        factors[i] = mean_between(sums, i - reach, i + reach + 1);
    for (int i = tail; i < count; i++)
        factors[i] = mean_between(sums, i - reach, count);
}

static void update_component(nmfd *self, bank *part, int k)
{
    const int frames = self->frames, lags = part->rules.lags;
    float *activations = part->activations + k * frames, *factors = self->factors;
    const float *smallest = part->smallest + k * frames, *totals = part->totals + k * lags;
    int count = list_alive(self, activations);
    self->path->dots(factors, part->templates + k * part->stride, self->ratio, self->alive_offsets, count,
                     part->span);
    self->multiply_adds += (double)count * part->span;
    int whole = count; /* those whose template ends by the last frame */
    for (; whole && self->alive[whole - 1] + lags > frames; whole--)
        factors[whole - 1] /= totals[frames - self->alive[whole - 1] - 1];
    const float total = totals[lags - 1];
    for (int i = 0; i < whole; i++)
        factors[i] /= total;
    if (part->rules.smoothing_frames)
        smooth_factors(self, count, part->rules.smoothing_frames);
    if (part->rules.hurried)
        for (int i = 0; i < count; i++)
            factors[i] *= sqrtf(factors[i]);
    for (int i = 0; i < count; i++)
        activations[self->alive[i]] *= factors[i];
    /* Over every frame, as that vectorises and has no branch to mispredict. */
    for (int frame = 0; frame < frames; frame++)
        activations[frame] = activations[frame] < smallest[frame] ? 0 : activations[frame];
}

void nmfd_update_activations(nmfd *self, int iterations)
{
    uintptr_t mode = flush_denormals();
    for (int i = 0; i < iterations; i++) {
        find_ratio(self);
        for (int b = 0; b < NMFD_BANKS; b++)
            for (int k = 0; k < self->banks[b].rules.components; k++)
                update_component(self, &self->banks[b], k);
    }
    set_float_mode(mode);
}

static void update_template(nmfd *self, bank *part, int k, float freedom)
{
    const float *activations = part->activations + k * self->frames;
    const float *first = part->first_templates + k * part->span;
    float *template = part->templates + k * part->stride;
    int count = list_alive(self, activations);
    for (int i = 0; i < count; i++)
        self->alive_values[i] = activations[self->alive[i]];
    CLEAR(self->numerator, part->span);
    self->path->mix(self->numerator, self->numerator, self->ratio, 0, self->alive_offsets, self->alive_values,
                    count, part->span);
    self->multiply_adds += (double)count * part->span;
    float heard = 0; /* the activations whose template reaches this lag before the last frame */
    for (int lag = part->rules.lags - 1, next = 0; lag >= 0; lag--) {
        for (; next < count && self->alive[next] + lag < self->frames; next++)
            heard += self->alive_values[next];
        for (int i = lag * self->bands; i < (lag + 1) * self->bands; i++) {
            float updated = heard > 0 ? template[i] * self->numerator[i] / heard : template[i];
            template[i] = (1 - freedom) * first[i] + freedom * updated;
        }
    }
}

void nmfd_update_templates(nmfd *self, int index, const float *freedom)
{
    uintptr_t mode = flush_denormals();
    bank *part = &self->banks[index];
    find_ratio(self);
    for (int k = 0; k < part->rules.components; k++)
        update_template(self, part, k, freedom[k]);
    total_templates(self, part);
    set_float_mode(mode);
}
