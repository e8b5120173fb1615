"""The short-time Fourier transform with a tapered window."""

import numpy as np

from hrvcore.analyses.methods import BandPower, Scalogram, asked_edges, require_room
from hrvcore.analyses.methods.windowed import window_length, windowed_power, windows_of
from hrvcore.arrays import Floats
from hrvcore.beats.resampling import EvenSignal
from hrvcore.settings import Settings
from hrvcore.transforms.spread import spread_of
from hrvcore.transforms.stft import fourier_power

# Zero padding makes the bins narrow enough for a band's edge to fall where it was asked to.
_PADDING = 4
_TAPER_OFFSETS = {"hann": 0.5, "hamming": 0.54}


def band_power(signal: EvenSignal, settings: Settings) -> BandPower:
    segments, centres = windows_of(signal, settings)
    return windowed_power(
        centres, _power(segments, settings, asked_edges(settings)), _taper(settings), settings
    )


def scalogram(signal: EvenSignal, settings: Settings, top: float) -> Scalogram:
    segments, centres = windows_of(signal, settings)
    width = settings.fs / segments.shape[1] / 2
    edges = width * np.arange(int(np.ceil(top / width - 1e-9)) + 1)
    require_room(len(edges), max(len(centres), _PADDING * segments.shape[1]))
    return Scalogram(_power(segments, settings, np.column_stack([edges[:-1], edges[1:]])), edges)


def response(frequency: Floats, settings: Settings) -> tuple[Floats, Floats, Floats]:
    taper, edges = _taper(settings), asked_edges(settings)
    require_room(len(frequency), len(taper))
    # A cosine and a sine together stand for a tone of unit power, averaged over its phases.
    phase = 2 * np.pi * np.outer(frequency, np.arange(len(taper)) / settings.fs)
    gain = _power(np.cos(phase), settings, edges) + _power(np.sin(phase), settings, edges)
    return gain, edges, np.full(len(edges), spread_of(taper**2).rise / settings.fs)


def _taper(settings: Settings) -> Floats:
    length, offset = window_length(settings), _TAPER_OFFSETS[settings.taper]
    return offset - (1 - offset) * np.cos(2 * np.pi * (np.arange(length) + 0.5) / length)


def _power(segments: Floats, settings: Settings, ranges: Floats) -> Floats:
    size = 1 << (_PADDING * segments.shape[1] - 1).bit_length()
    return fourier_power(segments, _taper(settings), size, settings.fs, ranges)
