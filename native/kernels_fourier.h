/* The kernels that convolve by Fourier transform; part of kernels_body.h. Each lane is a sequence of its own,
   so nothing is ever shuffled. */

typedef struct {
    vec re, im;
} parts;

INLINED parts parts_zero(void) { return (parts){vec_set(0), vec_set(0)}; }

INLINED parts parts_load(const float *from)
{
    return (parts){vec_load_once(from), vec_load_once(from + KERNEL_WIDTH)};
}

/* sum + x * (re + i im), or with that factor's conjugate. */
INLINED parts add_product(parts sum, parts x, vec re, vec im, const bool conjugate)
{
    sum = (parts){vec_fma(x.re, re, sum.re), vec_fma(x.im, re, sum.im)};
    return conjugate ? (parts){vec_fma(x.im, im, sum.re), vec_fms(x.re, im, sum.im)}
                     : (parts){vec_fms(x.im, im, sum.re), vec_fma(x.re, im, sum.im)};
}

/* A path with room for both parts in one register brings its own point, and all up to the #endif. */
#ifndef CONVOLVED_COLUMNS
#define CONVOLVED_COLUMNS (2 * LANES / KERNEL_WIDTH) /* eight sums leave room in 16 registers */
typedef parts point;
#define point_zero parts_zero
#define point_load parts_load

INLINED point plus(point a, point b) { return (point){vec_add(a.re, b.re), vec_add(a.im, b.im)}; }
INLINED point minus(point a, point b) { return (point){vec_sub(a.re, b.re), vec_sub(a.im, b.im)}; }

INLINED void point_store(float *to, point x)
{
    vec_store(to, x.re);
    vec_store(to + KERNEL_WIDTH, x.im);
}

/* sum + (re + i im) * x, or with x's conjugate. */
INLINED point add_scaled(point sum, point x, float re, float im, const bool conjugate)
{
    return add_product(sum, (point){vec_set(re), vec_set(im)}, x.re, x.im, conjugate);
}

INLINED point turned(point x, float cosine, float sine, const bool back)
{
    vec re = vec_mul(x.re, vec_set(cosine)), im = vec_mul(x.im, vec_set(cosine)), by = vec_set(sine);
    return back ? (point){vec_fms(x.im, by, re), vec_fma(x.re, by, im)}
                : (point){vec_fma(x.im, by, re), vec_fms(x.re, by, im)};
}

/* a - i b and a + i b, which change places on the way back. */
INLINED void quarter_turns(point *first, point *second, point a, point b, const bool back)
{
    *(back ? second : first) = (point){vec_add(a.re, b.im), vec_sub(a.im, b.re)};
    *(back ? first : second) = (point){vec_sub(a.re, b.im), vec_add(a.im, b.re)};
}

/* A sum of x * filter, or of x * its conjugate, whose lanes are yet to be added. */
typedef parts overlap;

INLINED overlap add_overlap(overlap sum, point x, point filter, const bool conjugate)
{
    return add_product(sum, x, filter.re, filter.im, conjugate);
}

/* The real and imaginary totals of one with the conjugate, and of one without. */
INLINED void total_overlaps(float *totals, overlap with, overlap without)
{
    vec_store_totals(totals, with.re, with.im, without.re, without.im);
}
#endif

INLINED void transform_four(point *x, const bool back)
{
    point even = plus(x[0], x[2]), odd = plus(x[1], x[3]);
    quarter_turns(&x[1], &x[3], minus(x[0], x[2]), minus(x[1], x[3]), back);
    x[0] = plus(even, odd);
    x[2] = minus(even, odd);
}

INLINED void pass_of_fours(float *column, const fourier_plan *plan, const int apart, const bool back)
{
    for (int n = 0; n < apart; n++)
        UNROLLED for (int first = 0; first < FOURIER_POINTS; first += 4 * apart) {
            float *at = column + (first + n) * POINT_FLOATS;
            const int step = n * (FOURIER_POINTS / 4 / apart);
            point x[4];
            UNROLLED for (int i = 0; i < 4; i++) x[i] = point_load(at + i * apart * POINT_FLOATS);
            if (!back)
                transform_four(x, back);
            UNROLLED for (int i = 1; i < 4; i++)
                x[i] = turned(x[i], plan->cosines[i * step], plan->sines[i * step], back);
            if (back)
                transform_four(x, back);
            UNROLLED for (int i = 0; i < 4; i++) point_store(at + i * apart * POINT_FLOATS, x[i]);
        }
}

INLINED void pass_of_eights(float *column, const bool back)
{
    const float root_half = 0.70710678f;
    for (float *at = column; at < column + FOURIER_POINTS * POINT_FLOATS; at += 8 * POINT_FLOATS) {
        point even[4], odd[4], x[8];
        UNROLLED for (int i = 0; i < 4; i++) even[i] = point_load(at + 2 * i * POINT_FLOATS);
        transform_four(even, back);
        UNROLLED for (int i = 0; i < 4; i++) odd[i] = point_load(at + (2 * i + 1) * POINT_FLOATS);
        transform_four(odd, back);
        odd[1] = turned(odd[1], root_half, root_half, back);
        odd[3] = turned(odd[3], root_half, root_half, back);
        UNROLLED for (int i = 0; i < 2; i++) {
            x[i] = plus(even[i], odd[i]);
            x[i + 4] = minus(even[i], odd[i]);
            quarter_turns(&x[i + 2], &x[i + 6], even[i + 2], odd[i + 2], back);
            UNROLLED for (int j = i; j < 8; j += 2) point_store(at + j * POINT_FLOATS, x[j]);
        }
    }
}

KERNEL static void transform(float *columns, int count, const fourier_plan *plan)
{
    for (float *column = columns; count--; column += COLUMN_FLOATS)
        for (int lane = 0; lane < KERNEL_WIDTH; lane += LANES) {
            pass_of_fours(column + lane, plan, 32, false);
            pass_of_fours(column + lane, plan, 8, false);
            pass_of_eights(column + lane, false);
        }
}

KERNEL static void transform_back(float *columns, int count, const fourier_plan *plan)
{
    for (float *column = columns; count--; column += COLUMN_FLOATS)
        for (int lane = 0; lane < KERNEL_WIDTH; lane += LANES) {
            pass_of_eights(column + lane, true);
            pass_of_fours(column + lane, plan, 8, true);
            pass_of_fours(column + lane, plan, 32, true);
        }
}

/* Both products take a bin with its mirror, where a real template's spectrum is the conjugate. */
INLINED void convolve_columns(float *bands, const float *sequences, const filters *bank,
                              const fourier_plan *plan, int first, const int columns)
{
    enum { VECTORS = KERNEL_WIDTH / LANES };
    for (int bin = 0; bin < FOURIER_BINS; bin++) {
        const int up = plan->places[bin], down = plan->mirrors[bin];
        const float *spectrum = bank->spectra + (bin * bank->count * bank->columns + first) * POINT_FLOATS;
        point ups[CONVOLVED_COLUMNS * VECTORS], downs[CONVOLVED_COLUMNS * VECTORS];
        UNROLLED for (int v = 0; v < columns * VECTORS; v++) ups[v] = downs[v] = point_zero();
        for (int k = 0; k < bank->count; k++, spectrum += bank->columns * POINT_FLOATS) {
            const float *from = sequences + bank->lanes[k];
            UNROLLED for (int v = 0; v < columns * VECTORS; v++) {
                point filter = point_load(spectrum + v / VECTORS * POINT_FLOATS + v % VECTORS * LANES);
                ups[v] = add_scaled(ups[v], filter, from[up], from[up + KERNEL_WIDTH], false);
                downs[v] = add_scaled(downs[v], filter, from[down], from[down + KERNEL_WIDTH], true);
            }
        }
        UNROLLED for (int v = 0; v < columns * VECTORS; v++) {
            float *to = bands + (first + v / VECTORS) * COLUMN_FLOATS + v % VECTORS * LANES;
            point_store(to + up, ups[v]);
            point_store(to + down, downs[v]);
        }
    }
}

KERNEL static void convolve(float *bands, const float *sequences, const filters *bank, const fourier_plan *plan)
{
    const filters own = *bank; /* no store can then be taken to change it */
    int first = 0;
    for (; first + CONVOLVED_COLUMNS <= own.columns; first += CONVOLVED_COLUMNS)
        convolve_columns(bands, sequences, &own, plan, first, CONVOLVED_COLUMNS);
    for (; first < own.columns; first++)
        convolve_columns(bands, sequences, &own, plan, first, 1);
}

INLINED void correlate_bin(float *sequences, const float *bands, const float *spectrum, const int *lanes,
                           int columns, int up, int down, const int count)
{
    overlap ups[2] = {0}, downs[2] = {0};
    for (int column = 0; column < columns; column++, bands += COLUMN_FLOATS, spectrum += POINT_FLOATS)
        UNROLLED for (int lane = 0; lane < KERNEL_WIDTH; lane += LANES) {
            const point at_up = point_load(bands + up + lane), at_down = point_load(bands + down + lane);
            UNROLLED for (int k = 0; k < count; k++) {
                point filter = point_load(spectrum + k * columns * POINT_FLOATS + lane);
                ups[k] = add_overlap(ups[k], at_up, filter, true);
                downs[k] = add_overlap(downs[k], at_down, filter, false);
            }
        }
    UNROLLED for (int k = 0; k < count; k++) {
        float totals[4], *to = sequences + lanes[k];
        total_overlaps(totals, ups[k], downs[k]);
        to[up] = totals[0];
        to[up + KERNEL_WIDTH] = totals[1];
        to[down] = totals[2];
        to[down + KERNEL_WIDTH] = totals[3];
    }
}

KERNEL static void correlate(float *sequences, const float *bands, const filters *bank,
                             const fourier_plan *plan)
{
    const int count = bank->count, columns = bank->columns, row = columns * POINT_FLOATS, *lanes = bank->lanes;
    const float *spectrum = bank->spectra;
    for (int bin = 0; bin < FOURIER_BINS; bin++, spectrum += count * row) {
        const int up = plan->places[bin], down = plan->mirrors[bin];
        int k = 0;
        for (; k + 2 <= count; k += 2)
            correlate_bin(sequences, bands, spectrum + k * row, lanes + k, columns, up, down, 2);
        if (k < count)
            correlate_bin(sequences, bands, spectrum + k * row, lanes + k, columns, up, down, 1);
    }
}

INLINED bool compare_frames(float *points, const comparison *job, int frame, int band, const float *least,
                            const int frames)
{
    vec margin = vec_set(0), most_ratio = vec_set(0);
    UNROLLED for (int lane = 0; lane < KERNEL_WIDTH; lane += LANES) {
        vec models[FEW_ROWS];
        UNROLLED for (int f = 0; f < frames; f++) models[f] = vec_load(points + f * POINT_FLOATS + lane);
        const float *spectrum = job->spectra + band + lane, *gains = job->gains + frame;
        for (int k = 0; k < job->steady; k++, spectrum += job->spectrum_stride, gains += job->frames)
            UNROLLED for (int f = 0; f < frames; f++)
                models[f] = vec_fma(vec_load(spectrum), vec_set(gains[f]), models[f]);
        vec lowest = models[0];
        UNROLLED for (int f = 0; f < frames; f++) {
            const int at = (frame + f) * job->bands + band + lane;
            vec ratio = vec_div(vec_load(job->magnitudes + at), vec_add(models[f], vec_set(job->floor)));
            vec_store(points + f * POINT_FLOATS + lane, ratio);
            vec_store(job->ratio + at, ratio);
            lowest = f ? vec_min(lowest, models[f]) : lowest;
            most_ratio = vec_max(most_ratio, ratio);
        }
        margin = vec_min(margin, vec_sub(lowest, vec_load(least + lane)));
    }
    return vec_any_negative(vec_min(margin, vec_sub(vec_set(job->highest_ratio), most_ratio)));
}

KERNEL static int compare(float *column, const comparison *given, int first_frame, int band, const float *least,
                          int *doubted)
{
    const comparison job = *given;
    const int skipped = FOURIER_POINTS - job.own_frames;
    int doubts = 0;
    for (int half = 0; half < 2; half++) {
        float *points = column + half * KERNEL_WIDTH;
        const int start = first_frame + half * job.own_frames - skipped, left = job.frames - start;
        const int end = left < FOURIER_POINTS ? left : FOURIER_POINTS;
        int n = 0;
        for (; n < skipped; n++)
            memset(points + n * POINT_FLOATS, 0, KERNEL_WIDTH * sizeof *points);
        for (; n + FEW_ROWS <= end; n += FEW_ROWS)
            if (compare_frames(points + n * POINT_FLOATS, &job, start + n, band, least, FEW_ROWS))
                for (int f = 0; f < FEW_ROWS; f++)
                    doubted[doubts++] = start + n + f;
        for (; n < end; n++)
            if (compare_frames(points + n * POINT_FLOATS, &job, start + n, band, least, 1))
                doubted[doubts++] = start + n;
        for (; n < FOURIER_POINTS; n++)
            memset(points + n * POINT_FLOATS, 0, KERNEL_WIDTH * sizeof *points);
    }
    return doubts;
}

KERNEL static void deal(float *columns, const float *const *rows, const float *window)
{
    for (int lane = 0; lane < KERNEL_WIDTH; lane += LANES)
        for (int n = 0; n < FOURIER_POINTS; n++) {
            vec four[4];
            vec_load_across(four, rows + lane, 4 * n);
            UNROLLED for (int i = 0; i < 4; i++)
                vec_store(columns + i / 2 * COLUMN_FLOATS + n * POINT_FLOATS + i % 2 * KERNEL_WIDTH + lane,
                          vec_mul(four[i], vec_set(window[4 * n + i])));
        }
}

INLINED parts bin_of(const float *columns, const bin_recipe *recipe)
{
    parts ups = parts_zero(), downs = ups;
    UNROLLED for (int term = 0; term < 4; term++) {
        parts *sum = term % 2 ? &downs : &ups;
        *sum = add_product(*sum, parts_load(columns + recipe->places[term]), vec_set(recipe->re[term]),
                           vec_set(recipe->im[term]), term % 2);
    }
    return (parts){vec_add(ups.re, downs.re), vec_sub(ups.im, downs.im)};
}

KERNEL static void sum_bins(float *sums, const float *columns, const bin_recipe *recipes, const int *edges,
                            int bands)
{
    for (int lane = 0; lane < KERNEL_WIDTH; lane += LANES)
        for (int band = 0; band < bands; band++) {
            vec sum = vec_set(0);
            for (int bin = edges[band]; bin < edges[band + 1]; bin++) {
                parts x = bin_of(columns + lane, recipes + bin);
                if (bin == 1) /* all of DC that a Hann window leaks */
                    x.re = vec_fma(bin_of(columns + lane, recipes).re, vec_set(0.5f), x.re);
                sum = vec_add(sum, vec_fma(x.re, x.re, vec_mul(x.im, x.im)));
            }
            vec_store(sums + band * KERNEL_WIDTH + lane, sum);
        }
}
