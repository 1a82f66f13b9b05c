import pytest
from program import LAYERS, run


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """A folder with the command line's model of a shot from a P and an SV source."""
    folder = tmp_path_factory.mktemp("recorded")
    rows = "".join(",".join(map(str, layer)) + "\n" for layer in LAYERS)
    (folder / "layers.csv").write_text("thickness_m,vp,vs,rho\n" + rows)
    flags = "--ricker 15 --dt 0.008 --samples 300 --offsets=-200:1600:25 --wave p,sv"
    run(f"model --layers layers.csv {flags} --out .", folder)
    return folder


@pytest.fixture
def folder(recorded, tmp_path, monkeypatch):
    """The working folder of one test, with that shot in it."""
    for path in recorded.iterdir():
        (tmp_path / path.name).symlink_to(path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
