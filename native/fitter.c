#include "fitter.h"

#include "buffers.h"
#include "chord.h"
#include "denormals.h"

enum {
    CHORD_GAP_TICKS = 28,  /* 19 ms between neighbours */
    CHORD_SPAN_TICKS = 64, /* 43 ms from first to last */
    BEFORE_FRAMES = 3,
    AFTER_FRAMES = 20,
    WINDOW_FRAMES = BEFORE_FRAMES + CHORD_SPAN_TICKS / TICKS_PER_FRAME + 1 + AFTER_FRAMES,
};

struct fitter {
    buffers memory;
    chord_window window;
    float *rest;
    stroke *fitted;
    int fitted_count, max_strokes;
};

fitter *fitter_new(const kernels *path, const drum_set *kit, int max_strokes)
{
    bool valid = path && kit->bands > 0 && kit->bands % KERNEL_WIDTH == 0 && max_strokes > 0;
    fitter *self = valid ? calloc(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    const int cells = WINDOW_FRAMES * kit->bands;
    stretch *part = &self->window.part;
    *part = (stretch){
        .path = path, .templates = kit->templates, .trust = kit->trust, .share = kit->share, .bands = kit->bands};
    self->window.kit = kit;
    self->max_strokes = max_strokes;
    part->rest = TAKE(&self->memory, self->rest, cells);
    TAKE(&self->memory, part->model, cells);
    TAKE(&self->memory, part->weights, cells);
    TAKE(&self->memory, part->weighted, cells);
    TAKE(&self->memory, part->target, cells);
    TAKE(&self->memory, self->window.others, cells);
    TAKE(&self->memory, self->fitted, max_strokes);
    if (!self->memory.failed)
        return self;
    fitter_free(self);
    return NULL;
}

void fitter_free(fitter *self)
{
    if (self)
        buffers_free(&self->memory);
    free(self);
}

static chord next_chord(const stroke *strokes, int count)
{
    chord next = {.members = {strokes[0]}, .count = 1};
    for (int i = 1; i < smaller(count, MAX_CHORD); i++) {
        if (strokes[i].tick - strokes[i - 1].tick > CHORD_GAP_TICKS ||
            strokes[i].tick - strokes[0].tick > CHORD_SPAN_TICKS)
            break;
        next.members[next.count++] = strokes[i];
    }
    return next;
}

/* Built afresh for each chord: taking a loud stroke back out of a float32 sum would leave its rounding
   error, which is louder than a quiet room. `waiting` starts with the chord's own `members`. */
static void paint_neighbours(fitter *self, const stroke *waiting, int members, int count, int first, int end)
{
    const kernels *path = self->window.part.path;
    const drum_set *kit = self->window.kit;
    for (int i = self->fitted_count - 1; i >= 0; i--) {
        const stroke *one = &self->fitted[i];
        if (stroke_frame(one) + TEMPLATE_FRAMES <= first)
            break;
        int choked = stroke_end(kit, one, one, self->fitted_count - i, end);
        stroke_paint(path, kit, one, self->rest, first, stroke_end(kit, one, waiting, count, choked));
    }
    for (int i = members; i < count && stroke_frame(&waiting[i]) < end; i++)
        stroke_paint(path, kit, &waiting[i], self->rest, first, end);
}

static bool has_near(const stroke *strokes, int count, int drum, int tick)
{
    for (int i = 0; i < count; i++)
        if (strokes[i].drum == drum && abs(strokes[i].tick - tick) < FLAM_TICKS)
            return true;
    return false;
}

static void seek_hidden(fitter *self, chord *now, const stroke *later, int later_count)
{
    bool is_proven = false; /* nothing hides behind a mere proposal, and seeking is slow */
    for (int m = 0; m < now->count; m++)
        is_proven |= now->members[m].evidence > 0;
    if (!is_proven)
        return;
    for (int drum = 0; drum < self->window.kit->drums && now->count; drum++) {
        int tick = now->members[0].tick;
        if (!has_near(now->members, now->count, drum, tick) && !has_near(later, later_count, drum, tick) &&
            !has_near(self->fitted, self->fitted_count, drum, tick))
            chord_try_drum(&self->window, now, drum);
    }
}

int fitter_run(fitter *self, const fit_round *round, const float *power, const float *rest, int frames,
               stroke *strokes, int count)
{
    uintptr_t mode = flush_denormals();
    chord_window *window = &self->window;
    const int bands = window->kit->bands;
    window->least_evidence = round->least_evidence;
    window->evidence_frames = round->evidence_frames;
    window->leniency = round->leniency;
    window->apart_ticks = round->hear_flams ? CLOSEST_TICKS : FLAM_TICKS;
    self->fitted_count = 0;
    strokes_sort(strokes, count);
    for (int next = 0; next < count && stroke_frame(&strokes[next]) < frames;) {
        chord now = next_chord(strokes + next, count - next);
        int first = larger(0, stroke_frame(&now.members[0]) - BEFORE_FRAMES);
        int end = smaller(frames, stroke_frame(&now.members[now.count - 1]) + AFTER_FRAMES);
        window->first_frame = first;
        window->part.frames = end - first;
        window->part.power = power + first * bands;
        COPY(self->rest, rest + first * bands, (end - first) * bands);
        paint_neighbours(self, strokes + next, now.count, count - next, first, end);
        next += now.count;

        chord_settle(window, &now, round->reach_ticks);
        if (round->seek_hidden)
            seek_hidden(self, &now, strokes + next, count - next);
        chord_prune(window, &now, round->reach_ticks);

        for (int m = 0; m < now.count && self->fitted_count < self->max_strokes; m++)
            self->fitted[self->fitted_count++] = now.members[m];
        strokes_sort(self->fitted, self->fitted_count);
    }
    COPY(strokes, self->fitted, self->fitted_count);
    set_float_mode(mode);
    return self->fitted_count;
}
