import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from program import AXES, LAYERS, load, run

import interbed

pytestmark = pytest.mark.usefixtures("folder")


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape, np.float32)


LINE = {"offsets_m": 10 * np.arange(600), "dt_s": 0.001, "threads": 2}
PANEL = {"slownesses": np.zeros(500), "dt_s": 0.001, "threads": 2}
# Left alone, each takes more than five seconds of a core.
LONG_CALLS = {
    "predict": lambda: interbed.predict(vz=noise(600, 6000), **LINE, vp=2000, slownesses=2000),
    "section": lambda: interbed.section(noise(6000, 1500), dt_s=0.004, threads=2),
    "model": lambda: interbed.model(LAYERS, **LINE, samples=8000, ricker=90),
    "iss": lambda: interbed.iss(pp=noise(500, 8000), **PANEL, vp=2000, epsilon=0.01, terms="b21"),
}


def interrupt_after(cpu_s):
    """Presses Ctrl-C once the process has done this much work, which needs the GIL to be free."""
    due_s = time.process_time() + cpu_s

    def press():
        while time.process_time() < due_s:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press, daemon=True).start()
    return due_s


@pytest.fixture
def _ctrl_c():
    """A shell's background jobs start with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_ctrl_c")
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_the_work(name, capfd):
    pressed_s = interrupt_after(0.5)
    with pytest.raises(KeyboardInterrupt):
        LONG_CALLS[name]()
    stopped_s = time.process_time()
    time.sleep(0.2)
    # Times are of the CPU, so that a busy machine does not change them.
    assert stopped_s - pressed_s < 1
    assert time.process_time() - stopped_s < 0.05
    assert capfd.readouterr() == ("", "")


@pytest.mark.usefixtures("_ctrl_c")
def test_a_call_on_another_thread_goes_on_after_ctrl_c():
    stopped = threading.Event()

    def keep_modelling():
        while True:
            is_last = stopped.is_set()
            vz = interbed.model(LAYERS, **AXES, samples=300, ricker=15).data["vz"]
            assert np.array_equal(vz, load("vz.sgy"))
            if is_last:
                return

    with ThreadPoolExecutor() as pool:
        other = pool.submit(keep_modelling)
        interrupt_after(0.5)
        try:
            with pytest.raises(KeyboardInterrupt):
                LONG_CALLS["model"]()
        finally:
            stopped.set()
        other.result()


def python(*words):
    return subprocess.run(
        [sys.executable, *words], check=False, capture_output=True, text=True, timeout=300
    )


def test_a_process_that_forks_after_a_call_can_call_again():
    code = """if True:
        import os, interbed
        call = lambda: interbed.model("layers.csv", slownesses=[0], dt_s=0.004, samples=99)
        call()
        print(call().data["pp"].size) if os.fork() == 0 else os.wait()
    """
    done = python("-c", code)
    assert done.stdout == "99\n"


@pytest.mark.parametrize(("words", "status"), [("info vz.sgy", 0), ("info no.sgy", 2), ("iss", 2)])
def test_the_package_runs_the_command_line(words, status):
    found, expected = python("-m", "interbed", *words.split()), run(words, status=status)
    assert (found.returncode, found.stdout, found.stderr) == (
        status,
        expected.stdout,
        expected.stderr,
    )


def test_the_example_of_the_manual_runs_and_prints_what_it_says():
    manual = (Path(__file__).parents[3] / "docs/reference/python.md").read_text()
    code = "\n".join(re.findall("^```python\n(.*?)^```", manual, re.MULTILINE | re.DOTALL))
    done = python("-W", "error::UserWarning", "-c", code)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == re.findall(r"print\(.*# (.*)", code) != []
