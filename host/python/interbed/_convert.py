"""Keywords into settings, and arrays to and from the native module."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import InterbedError

Array: TypeAlias = NDArray[np.float32]
Path: TypeAlias = str | os.PathLike[str]
Plain: TypeAlias = bool | int | float | str | list["Plain"]


def settings(keywords: Mapping[str, object]) -> dict[str, Plain]:
    """The keywords that are given, as the keys of a job. The native module judges them."""
    given = {name: value for name, value in keywords.items() if value is not None}
    return {"dt" if name == "dt_s" else name: plain(value) for name, value in given.items()}


def is_list(value: object) -> bool:
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not is_scalar


def plain(value: Any) -> Plain:  # noqa: ANN401
    if is_list(value):
        # A mapping's keys alone would mean something else.
        return [plain(item) for item in (value.items() if isinstance(value, Mapping) else value)]
    if isinstance(value, np.ndarray):
        return plain(value[()])
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating):
        # By its digits: widened, a float32 of 0.1 would no longer be that.
        return float(str(value))
    if isinstance(value, bytes | os.PathLike):
        return os.fsdecode(value)
    return "" if value is None else str(value)


def checked(name: str, values: ArrayLike, dtype: type[np.generic], *axes: str) -> NDArray[Any]:
    """The values as `dtype`, with these axes. A masked float becomes NaN, and so is refused."""
    try:
        array = np.ma.asarray(values).astype(dtype, casting="same_kind", copy=False)
    except (TypeError, ValueError) as error:
        raise InterbedError(f"{name}: {error}") from None
    if array.ndim != len(axes):
        raise InterbedError(f"{name}: expected {' by '.join(axes)}, not the shape {array.shape}")
    return np.asarray(np.ma.filled(array, np.nan) if np.ma.is_masked(array) else array)


def numbers(name: str, values: ArrayLike) -> list[float]:
    return [float(value) for value in checked(name, values, np.float64, "one for each trace")]


def thread_count(threads: int | None) -> int | None:
    if threads is not None and threads < 1:
        raise InterbedError(f"threads: {threads} must be 1 or more, or None for one per core")
    return threads


class Packed(NamedTuple):
    values: bytes
    samples: int
    dt_s: float
    delay_s: float


def pack(name: str, traces: ArrayLike, dt_s: float, delay_s: float) -> Packed:
    array = checked(name, traces, np.float32, "traces", "samples")
    return Packed(array.tobytes(), array.shape[1], dt_s, delay_s)


def unpack(samples: tuple[bytearray, int]) -> Array:
    values, length = samples
    return np.frombuffer(values, np.float32).reshape(-1, length)


def named(made: Mapping[str, tuple[bytearray, int]], prefix: str = "") -> dict[str, Array]:
    """The arrays whose names start with `prefix`, by the rest of their names."""
    chosen = (name for name in made if name.startswith(prefix))
    return {name.removeprefix(prefix): unpack(made[name]) for name in chosen}


class Call:
    """A command's keywords. Those that are not taken as arrays become its settings."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self.rest = {name: value for name, value in keywords.items() if value is not None}
        self.traces: dict[str, Packed] = {}
        self.offsets_m = self.take_numbers("offsets_m")
        self.slownesses: list[float] | None = None
        self.grid: list[list[int]] | None = None
        self.shot: int = self.rest.pop("shot", 1)
        self.threads = thread_count(self.rest.pop("threads", None))
        self.layers: list[list[float]] | None = None
        if is_list(self.rest.get("layers")):
            rows = checked("layers", self.rest.pop("layers"), np.float64, "layers", "columns")
            self.layers = rows.tolist()
        delay_s = self.rest.pop("wavelet_delay_s", None)
        if is_list(self.rest.get("wavelet")) != (delay_s is not None):
            raise InterbedError("wavelet_delay_s: an array needs it, and a file has its own")
        if delay_s is not None:
            trace = checked("wavelet", self.rest.pop("wavelet"), np.float32, "samples")
            self.traces["wavelet"] = pack("wavelet", trace[None], keywords["dt_s"], delay_s)

    @property
    def settings(self) -> dict[str, Plain]:
        return settings(self.rest)

    def take_numbers(self, name: str) -> list[float] | None:
        return numbers(name, self.rest.pop(name)) if name in self.rest else None

    def take_traces(self, *names: str) -> None:
        """Takes those that were given, with their time axis."""
        axis = self.rest.pop("dt_s", None), self.rest.pop("delay_s", 0.0)
        for name in names:
            if name in self.rest:
                self.traces[name.replace("_", "-")] = pack(name, self.rest.pop(name), *axis)
