#include "strokes.h"

#include "buffers.h"

_Static_assert(sizeof((stroke){0}).gains == STROKE_SHAPES * sizeof(float), "one gain a shape");

/* Cymbals take about 20 ms to meet, and a choking stroke within 40 ms is a rival reading, not a choke. */
enum { CHOKE_FRAMES = 5, SOONEST_CHOKE_TICKS = 64 };

void stroke_rows(const drum_set *kit, const stroke *one, int frame, int *offsets)
{
    int first_shape = (one->drum * TICKS_PER_FRAME + one->tick % TICKS_PER_FRAME) * STROKE_SHAPES;
    int row = TEMPLATE_MARGIN_FRAMES + frame - stroke_frame(one);
    for (int shape = 0; shape < STROKE_SHAPES; shape++)
        offsets[shape] = ((first_shape + shape) * (TEMPLATE_MARGIN_FRAMES + TEMPLATE_FRAMES) + row) * kit->bands;
}

int stroke_end(const drum_set *kit, const stroke *one, const stroke *later, int count, int end)
{
    const uint64_t chokers = kit->choked_by[one->drum];
    if (!chokers)
        return end;
    for (int i = 0; i < count && stroke_frame(&later[i]) < end; i++)
        if ((chokers >> later[i].drum & 1) && later[i].tick > one->tick + SOONEST_CHOKE_TICKS)
            return smaller(end, stroke_frame(&later[i]) + CHOKE_FRAMES);
    return end;
}

void stroke_paint(const kernels *path, const drum_set *kit, const stroke *one, float *out, int first, int end)
{
    int from = larger(first, stroke_frame(one)), to = smaller(end, stroke_frame(one) + TEMPLATE_FRAMES);
    if (from >= to)
        return;
    int offsets[STROKE_SHAPES];
    stroke_rows(kit, one, from, offsets);
    out += (from - first) * kit->bands;
    path->mix(out, out, kit->templates, 0, offsets, one->gains, STROKE_SHAPES, (to - from) * kit->bands);
}

/* Insertion: the lists are nearly in order, and qsort may allocate. */
void strokes_sort(stroke *strokes, int count)
{
    for (int i = 1; i < count; i++) {
        stroke moved = strokes[i];
        int place = i;
        for (; place > 0 && strokes[place - 1].tick > moved.tick; place--)
            strokes[place] = strokes[place - 1];
        strokes[place] = moved;
    }
}
