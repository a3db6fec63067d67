"""The equations of the kernel in plain NumPy and float64: what the C core is tested against."""

import numpy as np

from pocketbox.listen.nmfd import Bank

FLOOR = 1e-9


def delayed(activations, lag):
    return np.pad(activations, ((0, 0), (lag, 0)))[:, : activations.shape[1]]


def advanced(cells, lag):
    return np.pad(cells, ((0, lag), (0, 0)))[lag:]


class PlainNmfd:
    """Has the methods of pocketbox.listen.nmfd.Nmfd."""

    def __init__(self, magnitudes, *banks):
        self.magnitudes, self.banks = np.array(magnitudes, float), banks
        self.templates = [np.array(bank.templates, float) for bank in banks]
        self.activations = [np.array(bank.activations, float) for bank in banks]

    def factors(self, bank):
        return self.templates[bank], self.activations[bank]

    def model(self):
        return FLOOR + sum(
            delayed(h, lag).T @ w[:, lag]
            for w, h in zip(self.templates, self.activations, strict=True)
            for lag in range(w.shape[1])
        )

    def update_activations(self, iterations):
        for _ in range(iterations):
            ratio = self.magnitudes / self.model()
            for bank, w, h in zip(self.banks, self.templates, self.activations, strict=True):
                lags = range(w.shape[1])
                heard = sum(w[:, lag] @ advanced(ratio, lag).T for lag in lags)
                whole = sum(w[:, lag] @ advanced(np.ones_like(ratio), lag).T for lag in lags)
                for curve, factors in zip(h, heard / (whole + FLOOR), strict=True):
                    alive = curve > 0
                    factors = moving_mean(factors[alive], bank.smoothing_frames)
                    curve[alive] *= factors ** (1.5 if bank.hurried else 1)
                h[h < bank.dies_below * bank.activations] = 0

    def update_templates(self, bank, freedom):
        ratio, (w, h) = self.magnitudes / self.model(), self.factors(bank)
        for lag in range(w.shape[1]):
            heard, whole = delayed(h, lag) @ ratio, delayed(h, lag).sum(axis=1, keepdims=True)
            w[:, lag] *= np.divide(heard, whole, out=np.ones_like(heard), where=whole > 0)
        freedom = np.reshape(freedom, (-1, 1, 1))
        w[:] = (1 - freedom) * self.banks[bank].templates + freedom * w


def moving_mean(values, reach):
    return np.array([values[max(0, at - reach) : at + reach + 1].mean() for at in range(len(values))])


def divergence(magnitudes, model):
    """Kullback-Leibler."""
    return np.sum(magnitudes * np.log(magnitudes / model) - magnitudes + model)


def misfit(power, model, trust, share):
    ratio = np.asarray(power, float) / model
    return np.sum(trust * (np.log(1 - share + share * ratio) - share * np.log(ratio)))


def ema(curve, keep):
    averages = [0.0]
    for value in curve:
        averages.append(keep * averages[-1] + (1 - keep) * float(value))
    return np.array(averages[1:])


def peaks(curve, rules):
    """The smoothed curve, and its peaks' places and heights."""
    smooth = ema(ema(curve, rules.smoothing)[::-1], rules.smoothing)[::-1]
    following = rules.fast_share * ema(smooth, rules.fast) + rules.slow_share * ema(smooth, rules.slow)
    places, heights = [], []
    for frame in np.flatnonzero(smooth > rules.floor + np.append(0, following)[:-1]):
        first = max(0, frame - rules.apart_frames)
        if first + smooth[first : frame + rules.apart_frames + 1].argmax() == frame:
            place = frame
            if 0 < frame < len(smooth) - 1:
                bend, slope, _ = np.polyfit([-1, 0, 1], smooth[frame - 1 : frame + 2], 2)
                place = frame - slope / (2 * bend)
            places.append(place)
            heights.append(smooth[frame])
    return smooth, np.array(places), np.array(heights)


def random_bank(rng, components, lags, bands, frames, **rules):
    templates = rng.uniform(0.02, 1, (components, lags, bands)).astype(np.float32) ** 3
    return Bank(templates, rng.uniform(0.1, 1, (components, frames)).astype(np.float32), **rules)


def random_problem(frames=61, bands=24, drums=(3, 7), room=(2, 1), seed=0, **drum_rules):
    """Magnitudes of a few strokes over noise, and two banks of (components, lags) to start from."""
    rng = np.random.default_rng(seed)
    bank = random_bank(rng, *drums, bands, frames, **drum_rules)
    played = Bank(bank.templates, 5 * bank.activations * (rng.random(bank.activations.shape) < 0.1))
    magnitudes = PlainNmfd([], played).model() + rng.uniform(0.01, 0.1, (frames, bands))
    return magnitudes.astype(np.float32), bank, random_bank(rng, *room, bands, frames, smoothing_frames=3)
