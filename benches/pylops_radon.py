"""Times interbed's tau-p transforms beside PyLops' Fourier Radon, each on one thread.

Needs `pip install pylops numba`. Run it from the repository's root, on a quiet machine.
"""

import os
import subprocess
import timeit
from collections.abc import Callable

# Read when numba and the transforms start, so set before the imports.
os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import numpy as np  # noqa: E402
import pylops  # noqa: E402

SAMPLES = 640
DT_S = 0.004


def least_seconds(work: Callable[[], object]) -> float:
    """The fastest of several calls, after one that lets numba compile."""
    work()
    return min(timeit.repeat(work, number=1, repeat=5))


def main() -> None:
    """Prints both programs' times and their ratio."""
    command = "cargo run --quiet --release --package interbed-tests --example tau_p_speed"
    ours = map(float, subprocess.check_output(command.split(), text=True).split())

    offsets_m = np.linspace(-2000, 2000, 401)
    slownesses = np.linspace(-2.6e-4, 2.6e-4, 121)
    radon = pylops.signalprocessing.FourierRadon2D(
        np.arange(SAMPLES) * DT_S,
        offsets_m,
        slownesses,
        nfft=1024,
        engine="numba",
        dtype="float32",
    )
    gather = np.random.default_rng(1).standard_normal((401, SAMPLES), dtype=np.float32)
    panel = radon.H @ gather
    theirs = least_seconds(lambda: radon.H @ gather), least_seconds(lambda: radon @ panel)

    for name, own, other in zip(["forward", "inverse"], ours, theirs, strict=True):
        print(f"{name}: interbed {own * 1e3:.1f} ms, PyLops {other * 1e3:.1f} ms, {other / own:.0f}x")


if __name__ == "__main__":
    main()
