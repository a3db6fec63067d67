/* Peak picking on an exponential moving average (EMA): y[t] = a * y[t - 1] + (1 - a) * x[t]. */
#ifndef POCKETBOX_PEAKS_H
#define POCKETBOX_PEAKS_H

/* BEGIN PYTHON */
typedef struct {
    /* The a of the EMA that smooths. It runs forwards and then backwards, which cancels its delay. */
    float smoothing;
    /* A peak must stand above floor + fast_share * the fast EMA + slow_share * the slow EMA of the smoothed
       curve, both taken at the frame before. */
    float floor, fast, fast_share, slow, slow_share;
    /* A peak is the highest point within this many frames on either side. */
    int apart_frames;
} peak_rules;

/* Smooths `curve` in place and writes each peak's place, refined between frames, and its height.
   Returns their number, which is at most `capacity`. */
int pick_peaks(const peak_rules *rules, float *curve, int frames, float *places, float *heights, int capacity);
/* END PYTHON */

#endif
