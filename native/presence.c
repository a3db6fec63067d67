#include "presence.h"

#include "buffers.h"
#include "denormals.h"

/* The stroke's shapes from its first frame on, and how many cells of them lie within the block. */
typedef struct {
    const float *soft, *hard;
    int first, cells;
} span;

static span span_of(const drum_set *kit, const stroke *one, int frames, int lags)
{
    int offsets[STROKE_SHAPES], frame = stroke_frame(one);
    stroke_rows(kit, one, frame, offsets);
    return (span){kit->templates + offsets[0], kit->templates + offsets[1], frame * kit->bands,
                  smaller(smaller(lags, TEMPLATE_FRAMES), frames - frame) * kit->bands};
}

static inline void presence(const span *own, const stroke *one, const float *model, int at, float *shares)
{
    for (int i = 0; i < KERNEL_WIDTH; i++) {
        float power = one->gains[0] * own->soft[at + i] + one->gains[1] * own->hard[at + i];
        float whole = model[own->first + at + i];
        shares[i] = power / (power > whole ? power : whole); /* a choked stroke is not all in the model */
    }
}

void presence_means(const drum_set *kit, const float *model, const float *cells, int frames,
                    const stroke *strokes, int count, int lags, float *means)
{
    uintptr_t mode = flush_denormals();
    for (int n = 0; n < count; n++) {
        const span own = span_of(kit, &strokes[n], frames, lags);
        float total = 0, weight = 1e-20f;
        for (int band = 0; band < kit->bands; band += KERNEL_WIDTH) {
            float shares[KERNEL_WIDTH], totals[KERNEL_WIDTH] = {0}, weights[KERNEL_WIDTH] = {0};
            for (int at = band; at < own.cells; at += kit->bands) {
                presence(&own, &strokes[n], model, at, shares);
                for (int i = 0; i < KERNEL_WIDTH; i++) {
                    weights[i] += shares[i] * shares[i];
                    totals[i] += shares[i] * shares[i] * cells[own.first + at + i];
                }
            }
            for (int i = 0; i < KERNEL_WIDTH; i++)
                if (kit->trust[band + i] > 0) {
                    total += totals[i];
                    weight += weights[i];
                }
        }
        means[n] = total / weight;
    }
    set_float_mode(mode);
}

void presence_sums(const drum_set *kit, const float *model, const float *restrict cells, int frames,
                   const stroke *strokes, int count, float *restrict sums)
{
    uintptr_t mode = flush_denormals();
    for (int n = 0; n < count; n++) {
        const span own = span_of(kit, &strokes[n], frames, TEMPLATE_FRAMES);
        float shares[KERNEL_WIDTH], *out = sums + strokes[n].drum * TEMPLATE_FRAMES * kit->bands;
        for (int at = 0; at < own.cells; at += KERNEL_WIDTH) {
            presence(&own, &strokes[n], model, at, shares);
            for (int i = 0; i < KERNEL_WIDTH; i++)
                out[at + i] += shares[i] * cells[own.first + at + i];
        }
    }
    set_float_mode(mode);
}
