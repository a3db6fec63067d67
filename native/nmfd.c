#include "nmfd.h"

#include <limits.h>
#include <math.h>

#include "buffers.h"
#include "denormals.h"

/* Frames are rows of bands, so a template at a frame is one run of memory, and all three products are the
   kernels mix and dots over the activations that are still alive. While many are, it is cheaper to convolve the
   first bank by Fourier transform. */

/* The model is built this many frames at a time, in registers. */
enum { TILE_FRAMES = 2 };
/* The multiply-adds in one lane's transform, counting each add or multiply as one. */
enum { TRANSFORM_WORK = 2752 };
/* A transform rounds by some 1e-7 of its largest value. So a model under this share of its band's mean is
   summed directly, and a ratio over this height, which would drown the others, ends the use of transforms. */
static const float FAINT_MODEL = 1e-4f, HIGHEST_RATIO = 1e4f;

typedef struct {
    nmfd_bank rules;
    int span;   /* floats in a template */
    int stride; /* floats between templates, which have a tile of zeros on either side */
    float *padded, *templates, *first_templates;
    float *totals;                 /* [components, lags]: each template's sum up to and with a lag */
    float *activations, *smallest; /* [components, frames] */
    int *living;                   /* [components]: how many are not zero */
    /* The living activations in order of time, as rows for mix. */
    int *first_row, *row_offsets;
    float *row_gains;
} bank;

/* Frames are taken in pairs of blocks, one as the real part and one as the imaginary. A block's first points
   hold the frames before its own, which ring into them. */
typedef struct {
    buffers memory;
    fourier_plan plan;
    int own_frames; /* 0 if the banks do not suit */
    bool has_spectra, is_out_of_range;
    float *spectra;   /* of the templates, as filters */
    float *bands;     /* one pair's columns */
    float *sequences; /* columns with a lane for each pair and component */
    int *lanes;
} fourier;

struct nmfd {
    const kernels *path;
    buffers memory;
    int bands, max_frames, frames;
    bank banks[NMFD_BANKS];
    float *magnitudes, *floor;
    float *ratio; /* magnitudes / model, with a template's length of zeros after the last frame */
    int *alive, *alive_offsets, *every_frame, *every_offset;
    float *alive_values, *factors, *numerator;
    float *padded_factors, *ones; /* for smoothing */
    fourier blocks;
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
    TAKE(&self->memory, made->living, rules.components);
    TAKE(&self->memory, made->first_row, self->max_frames + 1);
    TAKE(&self->memory, made->row_offsets, cells + 1);
    TAKE(&self->memory, made->row_gains, cells + 1);
}

static int whole_parts(int count, int each) { return (count + each - 1) / each; }

static void make_fourier(nmfd *self)
{
    fourier *made = &self->blocks;
    const nmfd_bank first = self->banks[0].rules;
    if (first.lags == 1 || first.lags > FOURIER_POINTS / 2 || first.smoothing_frames ||
        self->banks[1].rules.lags > 1)
        return;
    made->own_frames = FOURIER_POINTS + 1 - first.lags;
    fourier_plan_fill(&made->plan);
    const int sequences = whole_parts(self->max_frames, 2 * made->own_frames) * first.components;
    TAKE(&made->memory, made->spectra, FOURIER_BINS * first.components * 2 * self->bands);
    TAKE(&made->memory, made->bands, self->bands / KERNEL_WIDTH * COLUMN_FLOATS);
    TAKE(&made->memory, made->sequences, whole_parts(sequences, KERNEL_WIDTH) * COLUMN_FLOATS);
    if (TAKE(&made->memory, made->lanes, sequences))
        for (int i = 0; i < sequences; i++)
            made->lanes[i] = i / KERNEL_WIDTH * COLUMN_FLOATS + i % KERNEL_WIDTH;
}

/* Offsets are ints, so no array may be too long for one. */
static bool is_valid(nmfd_bank rules, int bands, int max_frames)
{
    double most_frames = (double)max_frames + rules.lags + 2 * FOURIER_POINTS;
    double most_floats = (rules.components + 1.0) * most_frames * bands;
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
    TAKE(&self->memory, self->every_frame, 2 * max_frames + 1);
    TAKE(&self->memory, self->every_offset, max_frames);
    TAKE(&self->memory, self->factors, max_frames + KERNEL_WIDTH);
    TAKE(&self->memory, self->padded_factors, 3 * max_frames + KERNEL_WIDTH);
    TAKE(&self->memory, self->ones, 2 * max_frames + 1);
    TAKE(&self->memory, self->numerator, longest_lags(self) * bands);
    make_fourier(self);
    if (self->memory.failed || self->blocks.memory.failed) {
        nmfd_free(self);
        return NULL;
    }
    for (int i = 0; i < TILE_FRAMES * bands; i++)
        self->floor[i] = NMFD_FLOOR;
    for (int i = 0; i <= 2 * max_frames; i++) {
        self->every_frame[i] = i;
        self->ones[i] = 1;
    }
    for (int frame = 0; frame < max_frames; frame++)
        self->every_offset[frame] = frame * bands;
    return self;
}

void nmfd_free(nmfd *self)
{
    if (self) {
        buffers_free(&self->memory);
        buffers_free(&self->blocks.memory);
    }
    free(self);
}

bool nmfd_set_magnitudes(nmfd *self, const float *magnitudes, int frames)
{
    if (frames <= 0 || frames > self->max_frames)
        return false;
    self->frames = frames;
    self->multiply_adds = 0;
    self->blocks.is_out_of_range = false;
    COPY(self->magnitudes, magnitudes, frames * self->bands);
    CLEAR(self->ratio + frames * self->bands, longest_lags(self) * self->bands);
    return true;
}

static void total_templates(nmfd *self, bank *part)
{
    if (part == self->banks)
        self->blocks.has_spectra = false;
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
    const int frames = self->frames;
    const float dies_below = part->rules.dies_below;
    COPY(part->activations, activations, part->rules.components * frames);
    for (int k = 0; k < part->rules.components; k++) {
        int living = 0;
        for (int i = k * frames; i < (k + 1) * frames; i++) {
            part->smallest[i] = activations[i] * dies_below;
            living += activations[i] > 0;
        }
        part->living[k] = living;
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

static void find_ratio_directly(nmfd *self)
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

static void transform_templates(nmfd *self)
{
    fourier *blocks = &self->blocks;
    const bank *part = self->banks;
    const int columns = self->bands / KERNEL_WIDTH, components = part->rules.components;
    for (int k = 0; k < components; k++)
        for (int column = 0; column < columns; column++) {
            const float *from = part->templates + k * part->stride + column * KERNEL_WIDTH;
            CLEAR(blocks->bands, COLUMN_FLOATS);
            for (int lag = 0; lag < part->rules.lags; lag++)
                for (int lane = 0; lane < KERNEL_WIDTH; lane++)
                    blocks->bands[lag * POINT_FLOATS + lane] = from[lag * self->bands + lane] / FOURIER_POINTS;
            self->path->transform(blocks->bands, 1, &blocks->plan);
            for (int bin = 0; bin < FOURIER_BINS; bin++)
                COPY(blocks->spectra + ((bin * components + k) * columns + column) * POINT_FLOATS,
                     blocks->bands + blocks->plan.places[bin], POINT_FLOATS);
        }
    self->multiply_adds += (double)components * self->bands * TRANSFORM_WORK;
    blocks->has_spectra = true;
}

/* One component's sequence in one block. Its points from `first` up to `end` are the frames from `frame`. */
typedef struct {
    float *points;
    int frame, first, end;
} block_view;

static block_view view_block(const nmfd *self, int block, int k)
{
    const fourier *blocks = &self->blocks;
    const int lane = blocks->lanes[block / 2 * self->banks->rules.components + k];
    const int start = (block + 1) * blocks->own_frames - FOURIER_POINTS;
    return (block_view){blocks->sequences + lane + block % 2 * KERNEL_WIDTH, larger(0, start),
                        larger(0, -start), smaller(FOURIER_POINTS, self->frames - start)};
}

/* One frame's ratio in one column, with no transform. False if it is too high. */
static bool mend_ratio(nmfd *self, int frame, int band, float *point)
{
    float model[KERNEL_WIDTH];
    int offsets[FOURIER_POINTS / 2];
    COPY(model, self->floor, KERNEL_WIDTH);
    for (const bank *part = self->banks; part < self->banks + NMFD_BANKS; part++) {
        const int rows = smaller(part->rules.lags, frame + 1);
        for (int row = 0; row < rows; row++)
            offsets[row] = (rows - 1 - row) * self->bands;
        for (int k = 0; k < part->rules.components; k++) {
            static const float zeros[KERNEL_WIDTH];
            float own[KERNEL_WIDTH]; /* apart, so that the components' sums need not wait for each other */
            self->path->mix(own, zeros, part->templates, k * part->stride + band, offsets,
                            part->activations + k * self->frames + frame + 1 - rows, rows, KERNEL_WIDTH);
            for (int lane = 0; lane < KERNEL_WIDTH; lane++)
                model[lane] += own[lane];
        }
        self->multiply_adds += part->rules.components * rows * KERNEL_WIDTH;
    }
    const int at = frame * self->bands + band;
    self->path->divide(point, self->magnitudes + at, model, KERNEL_WIDTH);
    COPY(self->ratio + at, point, KERNEL_WIDTH);
    for (int lane = 0; lane < KERNEL_WIDTH; lane++)
        if (point[lane] > HIGHEST_RATIO)
            return false;
    return true;
}

/* Turns a column of a model's spectrum into one of ratios. False if transforms do not suit it. */
static bool compare_column(nmfd *self, const comparison *job, float *column, int first_frame, int band)
{
    const int own_frames = job->own_frames;
    float least[KERNEL_WIDTH];
    int doubted[2 * FOURIER_POINTS];
    for (int lane = 0; lane < KERNEL_WIDTH; lane++) /* the first bin has each block's mean */
        least[lane] = FAINT_MODEL * (fabsf(column[lane]) + fabsf(column[KERNEL_WIDTH + lane]));
    self->path->transform_back(column, 1, &self->blocks.plan);
    const int doubts = self->path->compare(column, job, first_frame, band, least, doubted);
    if (doubts > own_frames) /* mending over half would cost more than it saves */
        return false;
    for (int i = 0; i < doubts; i++) {
        const int along = doubted[i] - first_frame, n = FOURIER_POINTS - own_frames + along % own_frames;
        if (!mend_ratio(self, doubted[i], band, column + n * POINT_FLOATS + along / own_frames * KERNEL_WIDTH))
            return false;
    }
    return true;
}

/* Also leaves the first bank's numerators in the sequences, if asked. False if the direct way is cheaper, or
   if only that is precise enough. */
static bool find_ratio_in_blocks(nmfd *self, bool with_numerators)
{
    fourier *blocks = &self->blocks;
    const kernels *path = self->path;
    const bank *part = &self->banks[0], *steady = &self->banks[1];
    const int components = part->rules.components, frames = self->frames, own_frames = blocks->own_frames;
    if (!own_frames || blocks->is_out_of_range)
        return false;
    const int pairs = whole_parts(frames, 2 * own_frames), columns = self->bands / KERNEL_WIDTH;
    const int sequence_columns = whole_parts(pairs * components, KERNEL_WIDTH);
    const double work = (double)pairs * ((self->bands + components) * (double)TRANSFORM_WORK +
                                         8.0 * FOURIER_BINS * components * self->bands);
    double direct_work = 0;
    for (int k = 0; k < components; k++)
        direct_work += (double)part->living[k] * part->span;
    if (direct_work < work)
        return false;
    if (!blocks->has_spectra)
        transform_templates(self);

    CLEAR(blocks->sequences, sequence_columns * COLUMN_FLOATS);
    for (int block = 0; block * own_frames < frames; block++)
        for (int k = 0; k < components; k++) {
            const block_view view = view_block(self, block, k);
            const float *from = part->activations + k * frames + view.frame;
            for (int n = view.first; n < view.end; n++)
                view.points[n * POINT_FLOATS] = *from++;
        }
    path->transform(blocks->sequences, sequence_columns, &blocks->plan);
    const comparison job = {self->magnitudes, self->ratio, steady->templates, steady->activations, frames,
                            own_frames, self->bands, steady->rules.components, steady->stride,
                            NMFD_FLOOR, HIGHEST_RATIO};
    for (int pair = 0; pair < pairs; pair++) {
        const filters filter = {blocks->spectra, blocks->lanes + pair * components, components, columns};
        path->convolve(blocks->bands, blocks->sequences, &filter, &blocks->plan);
        for (int band = 0; band < self->bands; band += KERNEL_WIDTH) {
            float *column = blocks->bands + band / KERNEL_WIDTH * COLUMN_FLOATS;
            blocks->is_out_of_range = !compare_column(self, &job, column, 2 * pair * own_frames, band);
            if (blocks->is_out_of_range)
                return false;
            if (with_numerators)
                path->transform(column, 1, &blocks->plan);
        }
        if (with_numerators)
            path->correlate(blocks->sequences, blocks->bands, &filter, &blocks->plan);
    }
    if (with_numerators)
        path->transform_back(blocks->sequences, sequence_columns, &blocks->plan);
    self->multiply_adds += (1 + with_numerators) * work + (double)job.steady * frames * self->bands;
    return true;
}

static void collect_numerators(nmfd *self, int k)
{
    float *factors = self->factors;
    CLEAR(factors, self->frames);
    for (int block = 0; block * self->blocks.own_frames < self->frames; block++) {
        const block_view view = view_block(self, block, k);
        float *to = factors + view.frame;
        for (int n = view.first; n < view.end; n++)
            *to++ += view.points[n * POINT_FLOATS];
    }
}

/* Replaces each factor with the mean of those within `reach` places of it in the list. */
static void smooth_factors(nmfd *self, int count, int reach)
{
    float *factors = self->factors, *padded = self->padded_factors;
    const int length = whole_parts(count, KERNEL_WIDTH) * KERNEL_WIDTH;
    reach = smaller(reach, count);
    CLEAR(padded, length + 2 * reach);
    COPY(padded + reach, factors, count);
    self->path->mix(factors, padded, padded, 1, self->every_frame, self->ones, 2 * reach, length);
    /* The middle has a loop of its own, which the compiler vectorises. */
    const int tail = larger(reach, count - reach);
    const float share = 1 / (float)(2 * reach + 1);
    for (int i = 0; i < reach; i++)
        factors[i] /= (float)smaller(count, i + reach + 1);
    for (int i = reach; i < tail; i++)
        factors[i] *= share;
    for (int i = tail; i < count; i++)
        factors[i] /= (float)(count - i + reach);
}

static void update_component(nmfd *self, bank *part, int k, bool is_in_blocks)
{
    const int frames = self->frames, lags = part->rules.lags;
    float *activations = part->activations + k * frames, *factors = self->factors;
    const float *smallest = part->smallest + k * frames, *totals = part->totals + k * lags;
    const bool is_dense = is_in_blocks || part->living[k] == frames;
    const int count = is_dense ? frames : list_alive(self, activations);
    const int *alive = is_dense ? self->every_frame : self->alive;
    if (is_in_blocks) {
        collect_numerators(self, k);
    } else {
        self->path->dots(factors, part->templates + k * part->stride, self->ratio,
                         is_dense ? self->every_offset : self->alive_offsets, count, part->span);
        self->multiply_adds += (double)count * part->span;
    }
    const float total = totals[lags - 1];
    for (int i = count - 1; i >= 0 && alive[i] + lags > frames; i--) /* templates that outlast the sound */
        factors[i] *= total / totals[frames - alive[i] - 1];
    if (part->rules.smoothing_frames)
        smooth_factors(self, count, part->rules.smoothing_frames);
    if (!is_dense) {
        factors = self->alive_values;
        CLEAR(factors, frames);
        for (int i = 0; i < count; i++)
            factors[alive[i]] = self->factors[i];
    }
    part->living[k] = self->path->step(activations, factors, 1 / total, part->rules.hurried, smallest, frames);
}

void nmfd_update_activations(nmfd *self, int iterations)
{
    uintptr_t mode = flush_denormals();
    for (int i = 0; i < iterations; i++) {
        const bool is_in_blocks = find_ratio_in_blocks(self, true);
        if (!is_in_blocks)
            find_ratio_directly(self);
        for (int b = 0; b < NMFD_BANKS; b++)
            for (int k = 0; k < self->banks[b].rules.components; k++)
                update_component(self, &self->banks[b], k, is_in_blocks && b == 0);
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
    if (!find_ratio_in_blocks(self, false))
        find_ratio_directly(self);
    for (int k = 0; k < part->rules.components; k++)
        update_template(self, part, k, freedom[k]);
    total_templates(self, part);
    set_float_mode(mode);
}
