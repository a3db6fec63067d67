#include "background.h"
#include "driver.h"
#include "fitter.h"
#include "presence.h"

enum { DRUM, TICK, SOFT, HARD, EVIDENCE, STROKE_FLOATS };

static drum_set read_kit(void)
{
    array templates = read_array(), trust = read_array(), share = read_array(), chokers = read_array();
    static uint64_t choked_by[64];
    for (int drum = 0; drum < chokers.count; drum++)
        choked_by[drum] = (uint64_t)chokers.values[drum];
    const int drum_frames = TICKS_PER_FRAME * STROKE_SHAPES * (TEMPLATE_MARGIN_FRAMES + TEMPLATE_FRAMES);
    return (drum_set){.drums = templates.count / drum_frames / trust.count, .bands = trust.count,
                      .templates = templates.values, .trust = trust.values, .share = share.values,
                      .choked_by = choked_by};
}

static stroke *read_strokes(int *count, int spare)
{
    array given = read_array();
    *count = given.count / STROKE_FLOATS;
    stroke *strokes = room_for(*count + spare, sizeof *strokes);
    for (int i = 0; i < *count; i++) {
        const float *one = given.values + i * STROKE_FLOATS;
        strokes[i] = (stroke){.drum = (int)one[DRUM], .tick = (int)one[TICK], .gains = {one[SOFT], one[HARD]}};
    }
    return strokes;
}

static void write_strokes(const stroke *strokes, int count)
{
    float *out = new_floats(count * STROKE_FLOATS);
    for (int i = 0; i < count; i++) {
        float *one = out + i * STROKE_FLOATS;
        one[DRUM] = (float)strokes[i].drum;
        one[TICK] = (float)strokes[i].tick + strokes[i].fraction;
        one[SOFT] = strokes[i].gains[0];
        one[HARD] = strokes[i].gains[1];
        one[EVIDENCE] = strokes[i].evidence;
    }
    write_floats(out, count * STROKE_FLOATS);
}

void job_background(void)
{
    const drum_set kit = read_kit();
    array power = read_array(), floor = read_array(), knots = read_array();
    int count;
    const stroke *strokes = read_strokes(&count, 0);
    const int iterations = read_int(), frames = power.count / kit.bands;
    float *rest = new_floats(power.count), *model = new_floats(power.count);
    background *room = background_new(path, &kit, frames);
    CHECK(room);
    TIDY(background_fit(room, power.values, floor.values, frames, strokes, count, iterations, knots.values, rest,
                        model));
    background_free(room);
    write_floats(rest, power.count);
    write_floats(model, power.count);

    const int sum_count = kit.drums * TEMPLATE_FRAMES * kit.bands;
    float *means = new_floats(count), *sums = new_floats(sum_count);
    for (int i = 0; i < sum_count; i++)
        sums[i] = 0;
    TIDY(presence_means(&kit, model, power.values, frames, strokes, count, 20, means));
    TIDY(presence_sums(&kit, model, power.values, frames, strokes, count, sums));
    write_floats(means, count);
    write_floats(sums, sum_count);
}

void job_fitter(void)
{
    drum_set kit = read_kit();
    array power = read_array(), rest = read_array();
    int spare = read_int(), count;
    stroke *strokes = read_strokes(&count, spare);
    fit_round round = {.reach_ticks = 16, .least_evidence = 3, .evidence_frames = 0.7f, .seek_hidden = read_int()};
    round.hear_flams = read_int();
    round.leniency = read_float();
    static const uint64_t last_two[] = {1, 2, 12, 12};
    kit.twins = read_int() ? last_two : NULL;
    fitter *fitting = fitter_new(path, &kit, count + spare);
    CHECK(fitting);
    const int frames = power.count / kit.bands;
    for (int rounds = 3; rounds; rounds--)
        TIDY(count = fitter_run(fitting, &round, power.values, rest.values, frames, strokes, count));
    fitter_free(fitting);
    write_strokes(strokes, count);
}

void job_fitting_refusals(void)
{
    const drum_set kit = {.drums = 1, .bands = 8}, ragged = {.drums = 1, .bands = 12}, empty = {.drums = 1};
    CHECK(!fitter_new(NULL, &kit, 4) && !background_new(NULL, &kit, 4));
    CHECK(!fitter_new(path, &ragged, 4) && !background_new(path, &ragged, 4));
    CHECK(!fitter_new(path, &empty, 4) && !background_new(path, &empty, 4));
    CHECK(!fitter_new(path, &kit, 0) && !background_new(path, &kit, 0));
    fitter_free(NULL);
    background_free(NULL);

    /* Each allocation fails in turn, until the one that was to fail is never reached. */
    fitter *fitting = NULL;
    for (long nth = 1; !fitting; nth++) {
        failing_allocation = allocations + nth;
        fitting = fitter_new(path, &kit, 4);
        CHECK(!fitting == (allocations >= failing_allocation));
    }
    fitter_free(fitting);
    background *room = NULL;
    for (long nth = 1; !room; nth++) {
        failing_allocation = allocations + nth;
        room = background_new(path, &kit, 4);
        CHECK(!room == (allocations >= failing_allocation));
    }
    failing_allocation = 0;
    background_free(room);
}
