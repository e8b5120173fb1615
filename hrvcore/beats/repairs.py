"""Mend faulty intervals without moving any later beat in time."""

from typing import NamedTuple

import numpy as np

from hrvcore.arrays import Bools, Floats, Ints
from hrvcore.beats.faults import Fault

# An interval this many times too long is mostly lost time: one invented value would not fill it.
_DROPOUT = 1.5


class Intervals(NamedTuple):
    """Cleaned intervals. Where ``adjacent`` is false, a hole lies before the interval."""

    rr: Floats
    time: Floats
    repaired: Bools
    adjacent: Bools


def follows_directly(rr: Floats, time: Floats) -> Bools:
    """Whether each interval begins where the one before it ended, allowing for rounded time stamps."""
    follows: Bools = np.diff(time, prepend=-np.inf) < rr * (1.5 / 1000)
    return follows


def spoiled_by(faults: Ints, follows: Bools) -> Bools:
    """The faulty intervals, and those that begin at an ectopic beat."""
    spoiled: Bools = faults != Fault.OK
    spoiled[1:] |= (faults[:-1] == Fault.ECTOPIC) & follows[1:]
    return spoiled


def drop(intervals: Intervals, dropped: Bools) -> Intervals:
    """Leave holes where the dropped intervals were."""
    adjacent = intervals.adjacent & ~np.append(True, dropped[:-1])
    kept = np.flatnonzero(~dropped)
    return Intervals(*(values[kept] for values in intervals._replace(adjacent=adjacent)))  # type: ignore[arg-type]


def mend(intervals: Intervals, faults: Ints, spoiled: Bools, max_gap: float) -> Intervals:
    """Join the pieces around an extra beat, split an interval at missed ones, and interpolate the rest."""
    rr, time, follows = intervals.rr.copy(), intervals.time.copy(), intervals.adjacent.copy()
    extra = np.flatnonzero((faults[:-1] == Fault.EXTRA) & follows[1:] & ~spoiled[1:])
    rr[extra + 1] += rr[extra]
    follows[extra + 1] = follows[extra]
    repaired = spoiled.copy()
    repaired[extra + 1] = True

    sound = np.flatnonzero(~spoiled)
    if len(sound) == 0:
        return drop(intervals, spoiled)
    expected = np.interp(time, time[sound], rr[sound])
    # A value is interpolated only between sound neighbours that are close enough to vouch for it.
    bounds = np.concatenate([time[:1] - rr[sound[0]] / 1000, time[sound], time[-1:] + rr[sound[-1]] / 1000])
    span = np.diff(bounds)[np.cumsum(~spoiled)] - expected / 1000
    pieces = np.ones(len(rr), int)
    missed = spoiled & (faults == Fault.MISSED)
    pieces[missed] = np.maximum(2, np.rint(rr[missed] / expected[missed]))
    unfit = (faults == Fault.HOLE) | (span > max_gap) | (~missed & (rr > _DROPOUT * expected))
    # The pause after an ectopic beat is no lost time: it gives back what the beat before it took.
    pause = np.flatnonzero((faults[:-1] == Fault.ECTOPIC) & follows[1:] & spoiled[1:]) + 1
    pause = pause[(rr[pause - 1] + rr[pause] < (1 + _DROPOUT) * expected[pause]) & (span[pause] <= max_gap)]
    unfit[pause] = unfit[pause - 1] = False
    time[pause - 1] += (rr[pause] - rr[pause - 1]) / 2000
    time[pause - 1] = np.clip(time[pause - 1], time[np.maximum(pause - 2, 0)], time[pause])
    lost = spoiled & unfit
    lost[extra] = False
    follows[1:] &= ~lost[:-1]
    rr = np.where(spoiled & ~missed, expected, rr / pieces)
    pieces[lost] = pieces[extra] = 0

    source = np.repeat(np.arange(len(rr)), pieces)
    still_to_come = np.cumsum(pieces)[source] - 1 - np.arange(len(source))
    first_piece = still_to_come == pieces[source] - 1
    return Intervals(
        rr[source],
        time[source] - still_to_come * rr[source] / 1000,
        repaired[source],
        follows[source] | ~first_piece,
    )
