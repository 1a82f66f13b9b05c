import numpy as np
import pylops
import pytest
from scipy.sparse.linalg import aslinearoperator

import interbed

# Out of order, with twins on both sides, one at the source and two that differ by rounding.
ROUGH_M = [310, -100, 0, 100, 100, 37.5, -212, 212.0001, 480, -55, 150]
SPREADS = [
    {"offsets_m": np.arange(0, 400, 20), "samples": 64},
    {"offsets_m": ROUGH_M, "samples": 75, "delay_s": 0.031, "max_frequency": 22},
    {"offsets_m": ROUGH_M, "samples": 90, "delay_s": -0.05, "max_frequency": 45},
]


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("component", ["vz", "vx"])
@pytest.mark.parametrize("source", ["point", "line"])
@pytest.mark.parametrize("name", ["stack", "inverse"])
def test_the_adjoints_pass_the_dot_test_of_pylops(name, source, component, spread):
    axes = {"dt_s": 0.004, "max_slowness": 4e-4, "slowness_count": 13}
    transform = interbed.TauP(source=source, component=component, **axes, **spread)
    operator = pylops.aslinearoperator(aslinearoperator(getattr(transform, name)))
    np.random.seed(0)  # noqa: NPY002 PyLops draws from the global generator.
    # Sums of 1,000 terms of either sign, in single precision, can cancel to a hundredth.
    assert pylops.utils.dottest(operator, rtol=1e-4, atol=0)


def ricker(time_s):
    phase = (np.pi * 20 * time_s) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def test_a_flat_event_stacks_to_the_length_of_the_spread():
    axes = {"offsets_m": np.arange(-200, 201, 10), "dt_s": 0.004, "samples": 100}
    transform = interbed.TauP(**axes, source="line", max_slowness=3e-4, slowness_count=16)
    trace = ricker(0.004 * np.arange(100) - 0.2)
    assert np.allclose(transform.slownesses, np.linspace(0, 3e-4, 16))
    assert np.allclose(transform.stack(np.tile(trace, (41, 1)))[0], 410 * trace, atol=0.1)


def test_least_squares_bridges_gaps_that_the_stack_does_not():
    offsets_m = np.delete(np.arange(0, 800, 10), [20, 21, 45])
    times_s = 0.004 * np.arange(250) - np.hypot(0.4, offsets_m / 2500)[:, None]
    gather = ricker(times_s) * np.cos(np.pi / 2 * offsets_m / 800)[:, None] ** 2
    axes = {"offsets_m": offsets_m, "dt_s": 0.004, "samples": 250}
    transform = interbed.TauP(**axes, source="line", max_slowness=4e-4, slowness_count=80)
    fitted, stacked = (
        np.linalg.norm(transform.inverse(panel) - gather) / np.linalg.norm(gather)
        for panel in [transform.least_squares(gather, 4e-4), transform.stack(gather)]
    )
    assert fitted < 0.01 < stacked
