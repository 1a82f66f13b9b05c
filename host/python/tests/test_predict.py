import json
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import obspy
import pytest
from program import AXES, LAYERS, assert_same, assert_written, load, report_without_cdps, run

import interbed

pytestmark = pytest.mark.usefixtures("folder")
QUICK = {**AXES, "vp": 2000, "terms": "b3", "no_report": True}


def test_the_defaults_give_what_the_command_line_writes():
    run("predict --vz vz.sgy --vx vx.sgy --vp 2000 --vs 1200 --out out")
    result = interbed.predict(vz=load("vz.sgy"), vx=load("vx.sgy"), **AXES, vp=2000, vs=1200)
    assert_written(result.predicted, "out/predicted_{}.sgy", "vz vx")
    assert_written(result.demultipled, "out/demultipled_{}.sgy", "vz vx")
    assert [result.qc] == json.loads(Path("out/qc.json").read_text())["shots"]
    assert result.fitted_layers == Path("out/fitted_layers.csv").read_text()
    written = report_without_cdps("out/report.html")
    assert result.report == written.replace("vz.sgy, vx.sgy", "Shot 1")

    multiples = load("multiples_vz.sgy")
    left = result.demultipled["vz"] - (load("vz.sgy") - multiples)
    assert np.linalg.norm(left) < 0.1 * np.linalg.norm(multiples)


@pytest.mark.filterwarnings("ignore::interbed.InterbedWarning")
@pytest.mark.parametrize(
    ("arrays", "flags", "keywords"),
    [
        (
            "vz",
            "--source line --terms b3,b5 --epsilon 0:0.1,2:0.14 --ricker 15 --no-local-matching",
            {"source": "line", "terms": ["b3", "b5"], "epsilon": [(0, 0.1), (2, 0.14)]}
            | {"ricker": np.float32(15), "no_local_matching": np.True_},
        ),
        (
            "vz vx",
            "--vs 1200 --terms b3 --flip vz --radial --time-gain=-0.5 --layers layers.csv",
            {"vs": 1200, "flip": "vz", "radial": True, "time_gain": -0.5, "layers": LAYERS},
        ),
        (
            "vz",
            "--terms eliminate --generators :0.6 --window 1: --band 5: --time-range :2.1 --gain 0.9"
            " --low-cut 3 --mute-velocity 2500 --max-offset 1500",
            {"terms": "eliminate", "generators": (None, 0.6), "window": "1:", "band": (5, None)}
            | {"time_range": (None, np.float32(2.1)), "gain": 0.9, "low_cut": 3}
            | {"mute_velocity": 2500, "max_offset": np.int64(1500)},
        ),
        (
            "vz vx sv_vz sv_vx",
            "--vs 1200 --terms b3 --order best-fit --max-slowness 3e-4 --slownesses 24",
            {"vs": 1200, "order": "best-fit", "max_slowness": 3e-4, "slownesses": 24},
        ),
    ],
)
def test_keywords_do_what_their_flags_do(arrays, flags, keywords):
    inputs = " ".join(f"--{name.replace('_', '-')} {name}.sgy" for name in arrays.split())
    run(f"predict {inputs} --vp 2000 {flags} --no-report --out out")
    result = interbed.predict(
        **{name: load(f"{name}.sgy") for name in arrays.split()}, **QUICK | keywords
    )
    assert_written(result.predicted, "out/predicted_{}.sgy", arrays[:5])
    assert_written(result.demultipled, "out/demultipled_{}.sgy", arrays[:5])
    assert [result.qc] == json.loads(Path("out/qc.json").read_text())["shots"]
    assert result.picks == (Path("out/picks.csv").read_text() if "order" in keywords else None)


@pytest.mark.filterwarnings("ignore::interbed.InterbedWarning")
def test_a_marine_shot_goes_from_model_to_predict_as_through_files():
    Path("sea.csv").write_text("thickness_m,vp,vs,rho\n300,1500,0,1000\ninf,2500,0,2000\n")
    sea = "--free-surface --source-depth 8 --receiver-depth 10"
    axes = "--dt 0.008 --samples 200 --offsets=0:600:25"
    run(f"model --layers sea.csv {sea} --ricker 15 {axes} --out sea")
    run(f"predict --pressure sea/pressure.sgy --vp 1500 {sea} --no-report --out out")
    shared = {"free_surface": True, "source_depth": 8, "receiver_depth": 10}
    shared |= {"offsets_m": range(0, 601, 25), "dt_s": 0.008}
    pressure = interbed.model("sea.csv", ricker=15, samples=200, **shared).data["pressure"]
    result = interbed.predict(pressure=pressure, vp=1500, no_report=True, **shared)
    assert_written(result.demultipled, "out/demultipled_{}.sgy", "pressure")


def test_any_float_type_and_layout_give_one_result_and_are_left_unchanged():
    vz = load("vz.sgy")
    expected = interbed.predict(vz=vz, **QUICK).predicted["vz"]
    unaligned = np.frombuffer(b"\0" + vz.tobytes(), np.float32, offset=1).reshape(vz.shape)
    for form in [
        np.asfortranarray(vz, np.float64),
        np.repeat(vz, 2, axis=1).astype(">f4")[:, ::2],
        vz[::-1, ::-1].copy()[::-1, ::-1],
        unaligned,
    ]:
        assert np.array_equal(interbed.predict(vz=form, **QUICK).predicted["vz"], expected)
        assert np.array_equal(form, vz)


# ObsPy wants another last line in the textual header than revision 1 does.
@pytest.mark.filterwarnings("ignore:The end header mark")
def test_an_obspy_stream_goes_in_and_comes_out_as_segy():
    run("predict --vz vz.sgy --vp 2000 --terms b3 --no-report --out out")
    stream = obspy.read("vz.sgy", format="SEGY", unpack_trace_headers=True)
    offset = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"
    axes = {
        "offsets_m": [trace.stats.segy.trace_header[offset] for trace in stream],
        "dt_s": stream[0].stats.delta,
    }
    result = interbed.predict(vz=[trace.data for trace in stream], **QUICK | axes)
    for trace, cleaned in zip(stream, result.demultipled["vz"], strict=True):
        trace.data = cleaned
    stream.write("cleaned.sgy", format="SEGY")
    assert_same(interbed.read("cleaned.sgy").traces, load("out/demultipled_vz.sgy"))


def test_a_notebook_gets_the_whole_report_in_one_frame():
    result = interbed.predict(vz=load("vz.sgy"), **QUICK | {"no_report": False})
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(result._repr_html_())
    [(tag, attributes)] = tags
    assert (tag, attributes["srcdoc"]) == ("iframe", result.report)
    assert "<style>" in result.report
    assert result.qc["summary"] in repr(result)
