"""The main job on an installed package, against the program that is named as the argument."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import interbed

LAYERS = "thickness_m,vp,vs,rho\n400,2000,1200,1500\n700,3500,2000,2250\ninf,2500,1300,1600\n"
MODEL = "model --layers layers.csv --ricker 15 --samples 640 --offsets=0:2000:20 --out ."
PREDICT = "predict --vz vz.sgy --vx vx.sgy --vp 2000 --vs 1200 --out"

package = Path(interbed.__file__).parent
assert package.is_relative_to(sys.prefix)
assert (package / "py.typed").exists()
assert (package / "_native.pyi").exists()

with tempfile.TemporaryDirectory() as scratch:
    folder, built, installed = Path(scratch), sys.argv[1], Path(sys.prefix, "bin", "interbed")
    (folder / "layers.csv").write_text(LAYERS)
    runs = [(built, MODEL), (built, f"{PREDICT} built"), (installed, f"{PREDICT} installed")]
    for program, words in runs:
        subprocess.run([program, *words.split()], cwd=folder, check=True, capture_output=True)

    [shot] = interbed.read_shots(vz=folder / "vz.sgy", vx=folder / "vx.sgy")
    result = interbed.predict(**shot, vp=2000, vs=1200)
    assert result.qc["evidence"] == "clear"
    assert [result.qc] == json.loads((folder / "built/qc.json").read_text())["shots"]
    worst = 0.0
    for kind in ["predicted", "demultipled"]:
        for component, in_memory in getattr(result, kind).items():
            expected, by_command = (
                interbed.read(folder / run / f"{kind}_{component}.sgy").traces
                for run in ["built", "installed"]
            )
            for found in [in_memory, by_command]:
                worst = max(worst, np.abs(found - expected).max() / np.abs(expected).max())
    print(f"{package}: the largest difference is {worst:.1e} of the peak")
    assert worst <= 1e-6
