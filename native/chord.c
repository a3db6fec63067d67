#include "chord.h"

#include <math.h>

#include "buffers.h"

enum {
    ITERATIONS = 2,
    ATTACK_FRAMES = 8, /* later frames say little about time */
    COARSE_TICKS = 4,
    SEARCH_TICKS = 24, /* how far a hidden stroke is sought */
    EARLIEST_FRAMES = 4,
};

/* The rows of every member but `except`. */
static int gather(const chord_window *window, const chord *self, int except, int *offsets, float *gains)
{
    int rows = 0;
    for (int m = 0; m < self->count; m++)
        if (m != except) {
            stroke_rows(window->kit, &self->members[m], window->first_frame, offsets + rows);
            COPY(gains + rows, self->members[m].gains, STROKE_SHAPES);
            rows += STROKE_SHAPES;
        }
    return rows;
}

static void take_out(chord *self, int member) { self->members[member] = self->members[--self->count]; }

/* A stroke whose gains all reach zero is taken out. */
static void fit_gains(const chord_window *window, chord *self, int iterations)
{
    int offsets[MAX_GAINS];
    float gains[MAX_GAINS];
    int rows = gather(window, self, -1, offsets, gains);
    self->misfit = gains_fit(&window->part, offsets, gains, rows, iterations);
    for (int m = self->count - 1; m >= 0; m--) {
        float total = 0;
        for (int shape = 0; shape < STROKE_SHAPES; shape++)
            total += self->members[m].gains[shape] = gains[m * STROKE_SHAPES + shape];
        if (!(total > 0))
            take_out(self, m);
    }
}

typedef struct {
    const chord_window *window;
    stretch attack;
    int first_frame;
    stroke best;
    float misfit;
} time_search;

static float misfit_at(const time_search *search, int tick)
{
    stroke moved = search->best;
    moved.tick = tick;
    int late_frames = stroke_frame(&moved) - search->window->first_frame, offsets[STROKE_SHAPES];
    if (tick < 0 || late_frames < -EARLIEST_FRAMES || late_frames > TEMPLATE_MARGIN_FRAMES)
        return INFINITY;
    stroke_rows(search->window->kit, &moved, search->first_frame, offsets);
    return gains_misfit(&search->attack, offsets, moved.gains, STROKE_SHAPES);
}

static void search_around(time_search *search, int reach_ticks, int step_ticks)
{
    int centre = search->best.tick;
    for (int tick = centre - reach_ticks; tick <= centre + reach_ticks; tick += step_ticks) {
        float misfit = tick == centre ? INFINITY : misfit_at(search, tick);
        if (misfit < search->misfit) {
            search->misfit = misfit;
            search->best.tick = tick;
        }
    }
}

static void retime(const chord_window *window, chord *self, int member, int reach_ticks)
{
    const stretch *part = &window->part;
    stroke *one = &self->members[member];
    int reach_frames = (reach_ticks + TICKS_PER_FRAME - 1) / TICKS_PER_FRAME;
    int from = larger(window->first_frame, stroke_frame(one) - reach_frames);
    int to = smaller(window->first_frame + part->frames, stroke_frame(one) + ATTACK_FRAMES + reach_frames);
    if (from >= to)
        return;
    int offsets[MAX_GAINS], skipped = (from - window->first_frame) * part->bands;
    float gains[MAX_GAINS];
    int rows = gather(window, self, member, offsets, gains);
    part->path->mix(window->others, part->rest + skipped, part->templates, skipped, offsets, gains, rows,
                    (to - from) * part->bands);

    time_search search = {window, *part, from, *one, 0};
    search.attack.frames = to - from;
    search.attack.power += skipped;
    search.attack.rest = window->others;
    search.misfit = misfit_at(&search, one->tick);
    search_around(&search, reach_ticks / COARSE_TICKS * COARSE_TICKS, COARSE_TICKS);
    for (int step = COARSE_TICKS / 2; step; step /= 2)
        search_around(&search, step, step);

    *one = search.best;
    float before = misfit_at(&search, one->tick - 1), after = misfit_at(&search, one->tick + 1);
    float bend = before + after - 2 * search.misfit;
    one->fraction = bend > 0 && bend < INFINITY ? fmaxf(-1, fminf(1, 0.5f * (before - after) / bend)) : 0;
}

static void retime_all(const chord_window *window, chord *self, int reach_ticks, int iterations)
{
    for (int m = 0; m < self->count; m++)
        retime(window, self, m, reach_ticks);
    fit_gains(window, self, iterations);
}

void chord_settle(const chord_window *window, chord *self, int reach_ticks)
{
    fit_gains(window, self, ITERATIONS);
    retime_all(window, self, reach_ticks, ITERATIONS);
}

static float needed_evidence(const chord_window *window, const chord *self)
{
    return window->least_evidence + window->evidence_frames * self->misfit / (float)window->part.frames;
}

void chord_try_drum(const chord_window *window, chord *self, int drum)
{
    if (self->count == 0 || self->count == MAX_CHORD)
        return;
    int clearest = 0;
    for (int m = 1; m < self->count; m++)
        if (self->members[m].evidence > self->members[clearest].evidence)
            clearest = m;
    chord with = *self;
    with.members[with.count++] = (stroke){.drum = drum, .tick = self->members[clearest].tick};
    fit_gains(window, &with, ITERATIONS);
    float needed = needed_evidence(window, self);
    if (with.count <= self->count || self->misfit - with.misfit < 0.1f * needed)
        return;
    retime(window, &with, with.count - 1, SEARCH_TICKS);
    fit_gains(window, &with, ITERATIONS);
    if (self->misfit - with.misfit > needed)
        *self = with;
}

static bool is_doubled(const chord_window *window, const chord *self, int member)
{
    const stroke *one = &self->members[member];
    for (int m = 0; m < self->count; m++)
        if (m != member && self->members[m].drum == one->drum &&
            abs(self->members[m].tick - one->tick) < window->apart_ticks)
            return true;
    return false;
}

static chord refit_without(const chord_window *window, const chord *self, int member)
{
    chord without = *self;
    take_out(&without, member);
    fit_gains(window, &without, ITERATIONS);
    /* A false stroke often only props up a neighbour that is a little out of place. */
    float evidence = without.misfit - self->misfit, needed = needed_evidence(window, self);
    if (evidence > needed && evidence < 16 * needed)
        retime_all(window, &without, COARSE_TICKS, 1);
    return without;
}

/* A stroke between two ways of striking, such as open and half open, is fitted as some of each. Either can
   stand in for the other, so neither has much evidence: the clearer gets that of both. */
static void credit_twins(const chord_window *window, chord *self)
{
    for (int m = 0; window->kit->twins && m < self->count; m++) {
        stroke *one = &self->members[m];
        chord without = {.count = 0};
        bool is_clearest = true;
        for (int n = 0; n < self->count; n++) {
            const stroke *other = &self->members[n];
            if ((window->kit->twins[one->drum] >> other->drum & 1) && abs(other->tick - one->tick) < CLOSEST_TICKS)
                is_clearest &= other->evidence <= one->evidence;
            else
                without.members[without.count++] = *other;
        }
        if (is_clearest && without.count < self->count - 1) {
            fit_gains(window, &without, ITERATIONS);
            one->evidence = fmaxf(one->evidence, without.misfit - self->misfit);
        }
    }
}

void chord_prune(const chord_window *window, chord *self, int reach_ticks)
{
    for (bool dropped = true; dropped;) {
        chord best = *self;
        dropped = false;
        for (int m = 0; m < self->count; m++) {
            chord without = refit_without(window, self, m);
            float evidence = self->members[m].evidence = without.misfit - self->misfit;
            float needed = needed_evidence(window, self) * (self->count == 1 ? 1 - window->leniency : 1);
            bool droppable = evidence < needed || is_doubled(window, self, m);
            if (droppable && (!dropped || without.misfit < best.misfit)) {
                best = without;
                dropped = true;
            }
        }
        if (dropped) {
            *self = best;
            retime_all(window, self, reach_ticks / 2, 1);
        }
    }
    credit_twins(window, self);
}
