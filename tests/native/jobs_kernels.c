#include "driver.h"
#include "gains.h"
#include "kernels_spectrum.h"

static int *read_offsets(int *rows)
{
    array given = read_array();
    int *offsets = room_for(given.count, sizeof *offsets);
    for (int row = 0; row < given.count; row++)
        offsets[row] = (int)given.values[row];
    *rows = given.count;
    return offsets;
}

/* Once into fresh memory, and once in place. */
void job_mix(void)
{
    array base = read_array();
    const float *source = read_array().values;
    int shift = read_int(), rows, *offsets = read_offsets(&rows);
    float *gains = read_array().values, *out = new_floats(base.count);
    TIDY(path->mix(out, base.values, source, shift, offsets, gains, rows, base.count));
    TIDY(path->mix(base.values, base.values, source, shift, offsets, gains, rows, base.count));
    write_floats(out, base.count);
    write_floats(base.values, base.count);
}

void job_dots(void)
{
    array x = read_array();
    const float *source = read_array().values;
    int rows, *offsets = read_offsets(&rows);
    float *sums = new_floats(rows);
    TIDY(path->dots(sums, x.values, source, offsets, rows, x.count));
    write_floats(sums, rows);
}

static void multiply_and_divide(void)
{
    array a = read_array(), b = read_array();
    float *out = new_floats(a.count);
    TIDY(path->multiply(out, a.values, b.values, a.count));
    write_floats(out, a.count);
    TIDY(path->divide(out, a.values, b.values, a.count));
    write_floats(out, a.count);
}

void job_misfit(void)
{
    array power = read_array(), model = read_array(), trust = read_array(), share = read_array();
    const int bands = trust.count, frames = power.count / bands;
    float misfit, *weights = new_floats(power.count);
    TIDY(misfit = path->misfit(power.values, model.values, trust.values, share.values, frames, bands));
    TIDY(path->weigh(weights, power.values, model.values, trust.values, share.values, frames, bands));
    write_floats(&misfit, 1);
    write_floats(weights, power.count);
}

static void band_power(void)
{
    const int frames = read_int();
    const float *samples = read_array().values;
    spectrum_tables tables;
    tables.long_edges = read_offsets(&tables.long_bands);
    tables.short_edges = read_offsets(&tables.short_bands);
    tables.window = read_array().values;
    tables.low_pass = read_array().values;
    tables.long_transform = read_array().values;
    const int cells = frames * (--tables.long_bands + --tables.short_bands);
    failing_allocation = allocations + 1;
    CHECK(!spectrum_new(path, &tables));
    spectrum *made = spectrum_new(path, &tables);
    CHECK(made);
    float *power = new_floats(cells);
    TIDY(spectrum_power(made, samples, frames, power));
    write_floats(power, cells);
    spectrum_free(made);
}

/* The first array says which. */
void job_elementwise(void) { (read_int() ? band_power : multiply_and_divide)(); }

void job_gains(void)
{
    array power = read_array(), rest = read_array(), trust = read_array(), share = read_array();
    const float *templates = read_array().values;
    int rows, *offsets = read_offsets(&rows);
    float misfit, *gains = read_array().values;
    const int iterations = read_int(), cells = power.count;
    stretch part = {.path = path, .templates = templates, .trust = trust.values, .share = share.values,
                    .bands = trust.count, .frames = cells / trust.count, .power = power.values,
                    .rest = rest.values, .model = new_floats(cells), .weights = new_floats(cells),
                    .weighted = new_floats(cells), .target = new_floats(cells)};
    TIDY(misfit = gains_fit(&part, offsets, gains, rows, iterations));
    write_floats(gains, rows);
    write_floats(&misfit, 1);
}
