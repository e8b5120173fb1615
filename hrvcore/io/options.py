"""What a user may say about a file, to override what is detected. Imports nothing heavy."""

KINDS = ("rr", "times", "rate", "ecg")
UNITS = ("ms", "s", "us", "ns", "min", "samples", "bpm")
