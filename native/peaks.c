#include "peaks.h"

#include <stdbool.h>

#include "buffers.h"
#include "denormals.h"

static inline float ema(float average, float next, float keep) { return keep * average + (1 - keep) * next; }

static void smooth(float *curve, int frames, float keep)
{
    float average = 0;
    for (int frame = 0; frame < frames; frame++)
        curve[frame] = average = ema(average, curve[frame], keep);
    average = 0;
    for (int frame = frames - 1; frame >= 0; frame--)
        curve[frame] = average = ema(average, curve[frame], keep);
}

/* Of equal heights the first counts. */
static bool is_highest(const float *curve, int frames, int frame, int reach)
{
    for (int other = larger(0, frame - reach); other < smaller(frames, frame + reach + 1); other++)
        if (other < frame ? curve[other] >= curve[frame] : curve[other] > curve[frame])
            return false;
    return true;
}

static float refine(const float *curve, int frames, int frame)
{
    if (frame == 0 || frame == frames - 1)
        return (float)frame;
    float before = curve[frame - 1], after = curve[frame + 1];
    float bend = 2 * curve[frame] - before - after;
    return (float)frame + (bend > 0 ? 0.5f * (after - before) / bend : 0);
}

int pick_peaks(const peak_rules *rules, float *curve, int frames, float *places, float *heights, int capacity)
{
    uintptr_t mode = flush_denormals();
    smooth(curve, frames, rules->smoothing);
    float fast = 0, slow = 0;
    int count = 0;
    for (int frame = 0; frame < frames && count < capacity; frame++) {
        float threshold = rules->floor + rules->fast_share * fast + rules->slow_share * slow;
        if (curve[frame] > threshold && is_highest(curve, frames, frame, rules->apart_frames)) {
            places[count] = refine(curve, frames, frame);
            heights[count++] = curve[frame];
        }
        fast = ema(fast, curve[frame], rules->fast);
        slow = ema(slow, curve[frame], rules->slow);
    }
    set_float_mode(mode);
    return count;
}
