"""The τ-p transforms, as linear operators with their adjoints."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._commands import Source
from ._convert import Array, Packed, numbers, pack, thread_count, unpack

Step: TypeAlias = Callable[[Packed], tuple[bytearray, int]]


class Plan(NamedTuple):
    silence: Packed
    offsets_m: list[float]
    source: str
    component: str
    max_slowness: float
    slowness_count: int
    max_frequency: float | None
    threads: int | None


class Domain(NamedTuple):
    """The gathers or the panels of one transform."""

    name: str
    shape: tuple[int, int]
    dt_s: float
    delay_s: float

    def pack(self, traces: ArrayLike) -> Packed:
        return pack(self.name, traces, self.dt_s, self.delay_s)


class Operator:
    """A linear map between arrays of traces by samples. `TauP` makes these.

    It has what `scipy.sparse.linalg.aslinearoperator` asks for, and through that serves PyLops.
    """

    def __init__(self, forward: Step, adjoint: Step, domain: Domain, image: Domain) -> None:
        self._forward, self._adjoint, self._domain, self._image = forward, adjoint, domain, image
        self.shape = (image.shape[0] * image.shape[1], domain.shape[0] * domain.shape[1])
        self.dtype = np.dtype(np.float32)

    def __call__(self, traces: ArrayLike) -> Array:
        return unpack(self._forward(self._domain.pack(traces)))

    def adjoint(self, traces: ArrayLike) -> Array:
        """The transpose, under the plain sum over samples."""
        return unpack(self._adjoint(self._image.pack(traces)))

    def matvec(self, vector: ArrayLike) -> Array:
        """The map on a flattened array."""
        return self(np.reshape(vector, self._domain.shape)).ravel()

    def rmatvec(self, vector: ArrayLike) -> Array:
        """The adjoint on a flattened array."""
        return self.adjoint(np.reshape(vector, self._image.shape)).ravel()


class TauP:
    """The τ-p transforms of one component on one spread, over flat layers.

    Gathers have a trace for each of `offsets_m`, of `samples` samples at `dt_s` from `delay_s`.
    Panels start at τ = 0, and have `slowness_count` slownesses from 0 to `max_slowness` (s/m).
    `max_frequency` (Hz) ends the band, and panels are sampled as coarsely as that allows.
    """

    stack: Operator
    """From a gather to a panel: the slant stack, each trace weighted by the ground it covers."""
    inverse: Operator
    """From a panel to the gather that its plane waves add up to."""

    def __init__(
        self,
        *,
        offsets_m: ArrayLike,
        dt_s: float,
        samples: int,
        max_slowness: float,
        slowness_count: int,
        source: Source = "point",
        component: Literal["vz", "vx", "pressure"] = "vz",
        delay_s: float = 0.0,
        max_frequency: float | None = None,
        threads: int | None = None,
    ) -> None:
        offsets = numbers("offsets_m", offsets_m)
        self._gather = gather = Domain("gather", (len(offsets), samples), dt_s, delay_s)
        silence = gather.pack(np.zeros(gather.shape, np.float32))
        band = max_slowness, slowness_count, max_frequency
        self._plan = plan = _native.Transform(
            Plan(silence, offsets, source, component, *band, thread_count(threads))
        )
        slownesses, panel_dt_s, panel_samples = plan.panel_axes()
        panel = Domain("panel", (len(slownesses), panel_samples), panel_dt_s, 0.0)
        self.slownesses = np.array(slownesses, np.float64)
        self.panel_dt_s = panel_dt_s
        self.stack = Operator(plan.stack, plan.stack_adjoint, gather, panel)
        self.inverse = Operator(plan.inverse, plan.inverse_adjoint, panel, gather)

    def least_squares(self, gather: ArrayLike, wave_slowness: float) -> Array:
        """The panel that fits the traces best, which bridges gaps in the spread.

        `wave_slowness` (s/m) bounds the slownesses in the gather, as 1/vp does for P waves.
        It iterates to a tolerance, so it is not exactly linear and has no adjoint.
        """
        return unpack(self._plan.least_squares(self._gather.pack(gather), wave_slowness))
