import inspect
import json
import re
from pathlib import Path

import numpy as np
import pytest
import segyio
from program import AXES, LAYERS, assert_same, assert_written, load, report_without_cdps, run

import interbed

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    ("command", "functions", "for_files_alone"),
    [
        (
            "predict",
            [interbed.predict, interbed.read_shots],
            "report-shot shard stdout calibrate-only output-format",
        ),
        (
            "section",
            [interbed.section, interbed.read],
            "shard geometry components calibrate-only output-format null",
        ),
        ("model", [interbed.model], ""),
        ("iss", [interbed.iss], ""),
    ],
)
def test_every_flag_is_a_keyword(command, functions, for_files_alone):
    flags = re.findall(
        r"^ {2,6}(?:-\w, )?--([\w-]+)", run(f"{command} --help").stdout, re.MULTILINE
    )
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    spelt = {re.sub("_[sm]$", "", name).replace("_", "-") for name in keywords}
    assert set(flags) - spelt == {"help", "out", *for_files_alone.split()}


def test_model_gives_what_the_command_line_writes():
    result = interbed.model(LAYERS, **AXES, samples=300, ricker=15, wave=["p", "sv"])
    assert_written(result.data, "{}.sgy", "vz vx sv_vz sv_vx")
    assert_written(result.multiples, "multiples_{}.sgy", "vz vx sv_vz sv_vx")
    assert result.events == json.loads(Path("events.json").read_text())


def test_a_wavelet_in_an_array_arrives_at_its_time_with_the_reflection_coefficient():
    phase = (np.pi * 15 * 0.004 * np.arange(-30, 31)) ** 2
    ricker = (1 - 2 * phase) * np.exp(-phase)
    keywords = {"slownesses": [0], "dt_s": 0.004, "samples": 200}
    [pp] = interbed.model(LAYERS, wavelet=ricker, wavelet_delay_s=-0.12, **keywords).data["pp"]
    above, below = 2000 * 1500, 3500 * 2250
    assert np.allclose(pp[70:131], ricker * (below - above) / (below + above), atol=1e-4)


def test_iss_gives_what_the_command_line_writes():
    run("model --layers layers.csv --slownesses 0:2e-4:5e-5 --samples 400 --out panels")
    flags = "--vp 2000 --vs 1200 --epsilon 0.08 --order stretch --combinations"
    run(f"iss --pp panels/pp.sgy --sp panels/sp.sgy {flags} --out out")
    axes = {"slownesses": [0, 5e-5, 1e-4, 1.5e-4, 2e-4], "dt_s": 0.004}
    panels = interbed.model("layers.csv", samples=400, **axes).data
    keywords = {"vp": 2000, "vs": 1200, "epsilon": 0.08, "order": "stretch", "combinations": True}
    result = interbed.iss(pp=panels["pp"], sp=panels["sp"], **axes, **keywords)
    names = " ".join(path.stem for path in Path("out").glob("*.sgy"))
    assert_written(result.predicted, "out/{}.sgy", names)


def test_two_spikes_make_their_multiple():
    pp = np.zeros((1, 500))
    pp[0, [100, 250]] = 0.5, 0.2
    axes = {"slownesses": [0], "dt_s": 0.004, "vp": 2000, "epsilon": 0.096}
    assert interbed.iss(pp=pp, **axes).predicted["pp"][0, 400] == pytest.approx(-0.5 * 0.2**2)
    eliminated = interbed.iss(pp=pp, **axes, terms="eliminate", scale=1)
    assert eliminated.predicted["pp"][0, 400] == pytest.approx(-0.5 * 0.2**2 / (1 - 0.5**2))
    assert eliminated.scales == [1]


def stack(count):
    """Zero-offset traces over beds whose first one thickens along the line, with a little noise."""
    beds = [
        (200, 3400, 0, 2400),
        (330, 2100, 0, 1900),
        (260, 3600, 0, 2500),
        (np.inf, 2500, 0, 2100),
    ]
    keywords = {"slownesses": [0], "dt_s": 0.004, "samples": 400, "ricker": 30}
    earths = ([(200 + 0.5 * place, 1800, 0, 1800), *beds] for place in range(count))
    traces = np.array([interbed.model(earth, **keywords).data["pp"][0] for earth in earths])
    return traces + np.random.default_rng(1).normal(0, 1e-3, traces.shape).astype(np.float32)


@pytest.mark.parametrize("shape", [(64, 400), (2, 32, 400)])
def test_section_gives_what_the_command_line_writes(shape):
    traces = stack(64).reshape(shape)
    segyio.tools.from_array("stack.sgy", traces, format=5, dt=4000)
    with segyio.open("stack.sgy") as file:
        numbers = {"inlines": file.ilines, "crosslines": file.xlines} if len(shape) == 3 else {}
    Path("top.csv").write_text("trace,time\n1,0.3\n64,0.35\n")
    run("section stack.sgy --generators :1.2 --window top.csv: --out out")
    limits = {"generators": (None, 1.2), "window": (Path("top.csv"), None)}
    result = interbed.section(traces, dt_s=0.004, **limits, **numbers)
    assert_same(result.predicted, load("out/predicted.sgy").reshape(shape))
    assert_same(result.demultipled, load("out/demultipled.sgy").reshape(shape))
    assert (result.qc["evidence"], result.qc["cleaned_traces"]) == ("clear", 64)
    if numbers:
        assert result.qc == json.loads(Path("out/qc.json").read_text())
        assert result.report == report_without_cdps("out/report.html").replace(
            "stack.sgy", "Section"
        )


def test_tie_and_explain_give_what_the_command_line_prints():
    depths_m = np.arange(200.0, 1800.0, 4.0)
    vp = 2500 * np.exp(0.1 * np.random.default_rng(1).standard_normal(len(depths_m)))
    heading = "~V\nVERS. 2.0 :\n~C\nDEPT.M :\nDT.US/M :\n~A"
    np.savetxt("well.las", np.c_[depths_m, 1e6 / vp], header=heading, comments="")
    flags = "--block 4 --acoustic --rho 2300 --slownesses 0:0:1 --samples 380"
    run(f"model --layers well.las {flags} --out stack")
    traces = load("stack/pp.sgy")
    for command, flags, keywords in [
        ("tie", "--window 0.3:1.3", {"window": (0.3, 1.3)}),
        ("explain", "--at 0.9 --traces 1:1", {"at": 0.9, "first_and_last": (1, 1)}),
    ]:
        printed = run(f"{command} stack/pp.sgy --well well.las --json {flags}").stdout
        answer = getattr(interbed, command)(traces, dt_s=0.004, well="well.las", **keywords)
        assert answer.figures == json.loads(printed.replace("stack/pp.sgy", "traces"))
        assert "<svg" in answer.report
