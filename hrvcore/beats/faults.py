"""Three ways to find faulty intervals. Each takes an unbroken array of intervals in ms."""

from enum import IntEnum

import numpy as np

from hrvcore.arrays import Bools, Floats, Ints


class Fault(IntEnum):
    """What is wrong with an interval. Users see the names in lower case."""

    OK = 0
    ECTOPIC = 1  # the beat that ends it is out of place, which spoils the next interval too
    MISSED = 2  # it spans beats that were not detected
    EXTRA = 3  # the beat that ends it is no beat
    LONG = 4
    SHORT = 5
    OUTLIER = 6  # dropped by the adaptive filter
    REJECTED = 7  # by the user
    HOLE = 8  # no interval was recorded


# The quartile deviation collapses on a steady or coarsely sampled rhythm, so no threshold is ever less than
# this share of the local interval. Beats are commonly called premature from 10 to 20 % on.
_THRESHOLD_FLOOR = 0.08


def automatic_faults(rr: Floats) -> Ints:
    """Classify intervals after Lipponen and Tarvainen 2019 (doi:10.1080/03091902.2019.1640306).

    Departures from the paper: quartiles are those of the signed differences, since absolute ones put 3 % of
    clean Gaussian beats over the threshold; thresholds have a floor; a long or short interval must itself
    stand out from the median; and one interval may hide two missed beats.
    """
    median = _running_percentile(rr, 50, 11)
    floor = _THRESHOLD_FLOOR * median
    step = np.diff(rr, prepend=median[0], append=median[-1])
    d = step / _threshold(step, np.append(floor, floor[-1]))
    before, d, after, later = (np.pad(d, 1)[shift : shift + len(rr)] for shift in range(4))
    offset = rr - median
    offset[offset < 0] *= 2
    limit = _threshold(offset, floor)
    m = offset / limit

    s12 = np.where(d > 0, np.maximum(before, after), np.minimum(before, after))
    s22 = np.where(d >= 0, np.minimum(after, later), np.maximum(after, later))
    # These fire on the second of the two intervals that a displaced beat spoils.
    second = ((d > 1) & (s12 < -0.13 * d - 0.17)) | ((d < -1) & (s12 > -0.13 * d + 0.17))
    # Where they fire twice in a row, the larger step is the one between those two intervals.
    second &= ~(np.append(second[1:], False) & (np.abs(after) > np.abs(d)))
    long = ((d > 1) & (s22 < -1) & (m > 1)) | (m > 3)
    short = ((d < -1) & (s22 > 1) & (m < -1)) | (m < -3)

    faults = np.select([long, short], [Fault.LONG, Fault.SHORT], Fault.OK)
    # A wide threshold must not let an ordinary interval pass for two, or two for one.
    close = np.minimum(limit, 0.25 * median)
    beats = np.rint(rr / median)
    faults[long & (beats >= 2) & (beats <= 3) & (np.abs(rr / np.maximum(beats, 1) - median) < close)] = (
        Fault.MISSED
    )
    joined = np.abs(rr + np.append(rr[1:], np.inf) - median) < close
    # Of the two pieces, the longer may look normal, so either may be the short one.
    _mark_pairs(faults, joined & (short | np.append(short[1:], False)), Fault.EXTRA)
    _mark_pairs(faults, np.append(second[1:], False), Fault.ECTOPIC)
    return faults


def threshold_faults(rr: Floats, threshold_s: float) -> Ints:
    """Intervals further than a threshold from the median of their 11 neighbours.

    The threshold is stated for 60 bpm and scales with the local interval.
    """
    median = _running_percentile(rr, 50, 11)
    offset = (rr - median) / median
    return np.select([offset > threshold_s, offset < -threshold_s], [Fault.LONG, Fault.SHORT], Fault.OK)


def adaptive_faults(rr: Floats) -> Ints:
    """The adaptive filter on heart rate that RHRV uses. It always drops the last beat.

    RHRV accepts 25 to 200 bpm. Here both limits rise in proportion once the median rate passes 150 bpm, so
    that fetal and rodent recordings survive.
    """
    # RHRV counts beats, not intervals, and gives the very first beat the rate of the second.
    rate = 60_000 / np.concatenate([rr[:1], rr])
    blocks = rate[1 : 1 + len(rr) // 50 * 50].reshape(-1, 50)
    allowed = np.repeat(np.concatenate([[13], np.clip(np.floor(10 + blocks.std(axis=1)), 12, 20)]), 50)[
        : len(rr)
    ]

    def near(value: Floats, reference: Floats, percent: Floats) -> Bools:
        return 100 * np.abs((value - reference) / reference) < percent

    steady = near(rate[1:], rate[:-1], allowed)
    # The few that differ from the rate before get two more chances: the next rate, and the mean of the latest 50.
    doubtful = np.flatnonzero(~steady[:-1])
    beat, total = doubtful + 1, np.cumsum(rate)
    mean = (total[beat] - np.where(beat >= 50, total[np.maximum(beat - 50, 0)], 0)) / np.minimum(beat + 1, 50)
    steady[doubtful] = near(rate[beat], rate[beat + 1], allowed[doubtful])
    steady[doubtful] |= near(rate[beat], mean, np.floor(1.5 * allowed[doubtful]))
    rate = rate[1:]
    fast = np.count_nonzero(rate > 150) > len(rate) / 2
    scale = np.median(rate) / 100 if fast else 1
    kept = steady & (rate > 25 * scale) & (rate < 200 * scale)
    kept[-1] = False
    return ~kept * np.intp(Fault.OUTLIER)


def _mark_pairs(faults: Ints, first: Bools, fault: Fault) -> None:
    """Mark beats that spoil their own interval and the next, where a surer reading has not claimed either."""
    claimed = (Fault.MISSED, Fault.EXTRA)
    for index in np.flatnonzero(first):
        follows_pair = index > 0 and faults[index - 1] in (Fault.EXTRA, Fault.ECTOPIC)
        if not follows_pair and faults[index] not in claimed and faults[index + 1] not in claimed:
            faults[index : index + 2] = fault, Fault.OK


def _threshold(values: Floats, floor: Floats) -> Floats:
    deviation = (_running_percentile(values, 75, 91) - _running_percentile(values, 25, 91)) / 2
    return np.maximum(5.2 * deviation, floor)


def _running_percentile(values: Floats, percent: int, size: int) -> Floats:
    from scipy.ndimage import percentile_filter

    if len(values) <= size:
        return np.full(len(values), np.percentile(values, percent))
    running: Floats = percentile_filter(values, percent, size, mode="mirror")
    return running
