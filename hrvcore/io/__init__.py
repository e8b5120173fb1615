"""Files in and out: bytes to beats and episodes, results to files.

Ways in
    ``reading`` (read), ``episodes`` (read_episodes), ``ecg`` (from_ecg), ``physionet`` (from_physionet)
What every reader shares
    ``sources`` and ``decoding`` give it a File, ``options`` the user's word, ``findings`` takes its answer
Formats
    ``edf``, ``garmin``, ``polar``, ``suunto``, ``sections`` (for the last two), ``workbooks``, ``programs``,
    ``wfdb_records`` over ``wfdb_annotations`` and ``wfdb_signals``, and ``saved`` for our own files
Text to a Table
    ``layouts`` straightens it, and ``tables`` parses it with ``separators``, ``headings``, ``cells``, ``clocks``
A Table to beats
    ``columns`` chooses by ``shapes`` and hands over to ``intervals``, ``rates`` or ``waveforms``, which use
    ``units`` and ``timing``; ``verdicts`` adds what the other columns say
Ways out
    ``results`` (save, load) over ``destinations``, ``sheets`` and ``spreadsheets``;
    ``methods_text`` (describe_methods) with ``references``
"""
