"""SEG-Y, SU, SEG-2 and SEG-D into arrays."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypedDict, cast

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._commands import Names
from ._convert import Array, Path, named, settings, unpack

Paths: TypeAlias = Path | Sequence[Path]


@dataclass(frozen=True, eq=False)
class Record:
    """All of a file's traces, in its order."""

    traces: Array
    dt_s: float
    delay_s: float
    """The time of the first sample."""
    offsets_m: NDArray[np.float64] | None
    """None where the headers give none, as in a stack."""


class _Axes(TypedDict):
    offsets_m: NDArray[np.float64]
    dt_s: float
    delay_s: float
    shot: int


class Shot(_Axes, total=False):
    """One shot, as keywords for `predict`."""

    vz: Array
    vx: Array
    pressure: Array


def read(
    path: Path,
    *,
    dt_s: float | None = None,
    samples: int | None = None,
    sample_format: str | None = None,
    word: Names | None = None,
    keep_complete: bool = False,
) -> Record:
    """Reads a whole file, whose format and byte order are told from its content.

    The keywords overrule its headers, as the flags of `interbed info` do.
    """
    made, texts = _native.read(settings(locals()))
    return Record(unpack(made["traces"]), **_axes(texts))


def read_shots(
    *,
    vz: Paths | None = None,
    vx: Paths | None = None,
    vy: Paths | None = None,
    pressure: Paths | None = None,
    vx_azimuth: float | None = None,
    offsets: Literal["auto", "header", "coordinates"] | tuple[float, float, float] | None = None,
    flip: Names | None = None,
    radial: bool = False,
    in_line: bool = False,
    shot_key: str | None = None,
    vz_code: int | None = None,
    vx_code: int | None = None,
    vy_code: int | None = None,
    pressure_code: int | None = None,
    geometry: Path | None = None,
    components: Names | None = None,
    dt_s: float | None = None,
    samples: int | None = None,
    sample_format: str | None = None,
    word: Names | None = None,
    keep_complete: bool = False,
    null: float | Sequence[float] | None = None,
) -> Iterator[Shot]:
    """Reads files one shot at a time, as `interbed predict` finds them under these flags.

    The components come paired, rotated, and in the polarity that `predict` expects. A bad shot
    raises `InterbedError`, and the iterator can go on after it.
    """
    return _Shots(_native.Shots(settings(locals())))


# A generator would end at its first exception.
class _Shots(Iterator[Shot]):
    def __init__(self, shots: _native.Shots) -> None:
        self._shots = shots

    def __next__(self) -> Shot:
        found = self._shots.next()
        if found is None:
            raise StopIteration
        made, texts = found
        return cast(Shot, {**named(made), **_axes(texts), "shot": int(texts["shot"])})


def _axes(texts: dict[str, str]) -> dict[str, Any]:
    axes: dict[str, Any] = json.loads(texts["axes"])
    if axes["offsets_m"] is not None:
        axes["offsets_m"] = np.array(axes["offsets_m"], np.float64)
    return axes
