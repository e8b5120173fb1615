"""A cache of results that stays within a number of bytes."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator, MutableMapping
from typing import Any

_OVERHEAD = 20_000  # labels and attributes, so that even tiny results cannot pile up without end


class BoundedCache(MutableMapping[Hashable, Any]):
    """Forgets what was used longest ago. Safe to share between threads."""

    def __init__(self, megabytes: float) -> None:
        self._limit = megabytes * 1e6
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def __getitem__(self, key: Hashable) -> Any:
        with self._lock:
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def __setitem__(self, key: Hashable, value: Any) -> None:
        size = _OVERHEAD + _bytes_in(value)
        if size > self._limit:
            return
        with self._lock:
            self._entries[key] = value, size
            held = sum(size for _, size in self._entries.values())
            while held > self._limit:
                held -= self._entries.popitem(last=False)[1][1]

    def __delitem__(self, key: Hashable) -> None:
        with self._lock:
            del self._entries[key]

    def __iter__(self) -> Iterator[Hashable]:
        with self._lock:
            return iter(list(self._entries))

    def __len__(self) -> int:
        return len(self._entries)


def _bytes_in(value: Any) -> int:
    if isinstance(value, tuple):
        return sum(map(_bytes_in, value))
    if dataclasses.is_dataclass(value):
        return _bytes_in(tuple(vars(value).values()))
    return int(getattr(value, "nbytes", 0))
