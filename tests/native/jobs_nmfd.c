#include <limits.h>

#include "driver.h"
#include "nmfd.h"
#include "peaks.h"

static nmfd_bank read_rules(void)
{
    const float *given = read_array().values;
    return (nmfd_bank){.components = (int)given[0], .lags = (int)given[1], .smoothing_frames = (int)given[2],
                       .dies_below = given[3], .hurried = given[4] > 0};
}

/* A step is an array: the iterations of the activations, or a bank and its components' freedoms. */
static void solve(nmfd *solver, int bands)
{
    array magnitudes = read_array(), templates[NMFD_BANKS], activations[NMFD_BANKS];
    TIDY(CHECK(nmfd_set_magnitudes(solver, magnitudes.values, magnitudes.count / bands)));
    for (int b = 0; b < NMFD_BANKS; b++) {
        templates[b] = read_array();
        activations[b] = read_array();
        TIDY(nmfd_set_bank(solver, b, templates[b].values, activations[b].values));
    }
    for (int steps = read_int(); steps; steps--) {
        array step = read_array();
        if (step.count == 1)
            TIDY(nmfd_update_activations(solver, (int)step.values[0]));
        else
            TIDY(nmfd_update_templates(solver, (int)step.values[0], step.values + 1));
    }
    for (int b = 0; b < NMFD_BANKS; b++) {
        TIDY(nmfd_get_bank(solver, b, templates[b].values, activations[b].values));
        write_floats(templates[b].values, templates[b].count);
        write_floats(activations[b].values, activations[b].count);
    }
    write_floats(&(float){(float)nmfd_multiply_adds(solver)}, 1);
}

/* One object solves several problems in turn. */
void job_nmfd(void)
{
    const int bands = read_int(), max_frames = read_int();
    nmfd_bank banks[NMFD_BANKS];
    for (int b = 0; b < NMFD_BANKS; b++)
        banks[b] = read_rules();
    nmfd *solver = nmfd_new(path, bands, max_frames, banks);
    CHECK(solver);
    for (int problems = read_int(); problems; problems--)
        solve(solver, bands);
    nmfd_free(solver);
}

void job_peaks(void)
{
    const float *given = read_array().values;
    peak_rules rules = {.floor = given[0], .smoothing = given[1], .fast = given[2], .fast_share = given[3],
                        .slow = given[4], .slow_share = given[5], .apart_frames = (int)given[6]};
    array curve = read_array();
    int capacity = read_int(), count;
    float *places = new_floats(capacity), *heights = new_floats(capacity);
    TIDY(count = pick_peaks(&rules, curve.values, curve.count, places, heights, capacity));
    write_floats(curve.values, curve.count);
    write_floats(places, count);
    write_floats(heights, count);
}

void job_nmfd_refusals(void)
{
    const nmfd_bank good = {.components = 2, .lags = 3}, banks[] = {good, good};
    const nmfd_bank bad[] = {
        {.components = -1, .lags = 3},
        {.components = 2, .lags = 0},
        {.components = 2, .lags = 3, .smoothing_frames = -1},
        {.components = INT_MAX, .lags = 3},
        {.components = 0, .lags = INT_MAX},
    };
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        CHECK(!nmfd_new(path, 8, 4, (nmfd_bank[]){good, bad[i]}));
        CHECK(!nmfd_new(path, 8, 4, (nmfd_bank[]){bad[i], good}));
    }
    CHECK(!nmfd_new(NULL, 8, 4, banks));
    CHECK(!nmfd_new(path, 0, 4, banks));
    CHECK(!nmfd_new(path, 12, 4, banks));
    CHECK(!nmfd_new(path, 8, 0, banks));
    CHECK(!nmfd_new(path, 8, INT_MAX / 4, banks));
    nmfd_free(NULL);

    const long before = allocations;
    nmfd *solver = nmfd_new(path, 8, 4, banks);
    const long needed = allocations - before;
    CHECK(solver && needed > 1);
    CHECK(!nmfd_set_magnitudes(solver, new_floats(8), 0));
    CHECK(!nmfd_set_magnitudes(solver, new_floats(5 * 8), 5));
    nmfd_free(solver);
    for (long nth = 1; nth <= needed; nth++) {
        failing_allocation = allocations + nth;
        CHECK(!nmfd_new(path, 8, 4, banks));
    }
}
