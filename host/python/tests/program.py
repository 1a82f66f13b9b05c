"""The command line and segyio, which the package is compared with."""

import math
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import segyio

PROGRAM = os.environ["INTERBED"]
LAYERS = [(400, 2000, 1200, 1500), (700, 3500, 2000, 2250), (math.inf, 2500, 1300, 1600)]
# The axes of the fixture's shot.
AXES = {"offsets_m": np.arange(-200, 1601, 25), "dt_s": 0.008}


def report_without_cdps(path):
    """Arrays have no CDP numbers."""
    return re.sub(r'"cdp":-?\d+,', "", Path(path).read_text())


def run(words, folder=None, status=0):
    done = subprocess.run(
        [PROGRAM, *words.split()], cwd=folder, check=False, capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    return done


def load(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:]


def assert_same(found, expected):
    """Equal to the rounding of 32-bit samples."""
    assert (found.shape, found.dtype) == (expected.shape, np.float32)
    assert np.abs(found - expected).max() <= 1e-6 * np.abs(expected).max()


def assert_written(arrays, pattern, names):
    """`arrays` has these names, each with the traces of a file that is not silent."""
    assert sorted(arrays) == sorted(names.split())
    for name, found in arrays.items():
        assert found.any()
        assert_same(found, load(pattern.format(name)))
