"""Runs `interbed predict` in shards on a Dask cluster, and merges them.

    python predict_on_dask.py --shards 16 --out line12 -- --pressure line12.sgy --vp 1480

Every worker needs `interbed` on its path, and this folder under the same name.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

from distributed import Client, LocalCluster, wait


class InterbedError(Exception):
    """What `interbed` said when it failed."""


def interbed(arguments: list[str], folder: Path) -> list[str]:
    """Runs the program in `folder`, and returns its warnings."""
    run = subprocess.run(
        ["interbed", *arguments], cwd=folder, capture_output=True, text=True
    )
    if run.returncode != 0:
        raise InterbedError(run.stderr or f"interbed ended with {run.returncode}")
    return [line for line in run.stderr.splitlines() if line.startswith("warning")]


def predict(client: Client, flags: list[str], shards: int, out: Path) -> None:
    """Each shard takes one of a worker's threads. One that is run again resumes."""
    here = Path.cwd()
    command = ["predict", *flags, "--out", str(out), "--threads", "1"]
    commands = [[*command, "--shard", f"{n}/{shards}"] for n in range(1, shards + 1)]
    futures = client.map(interbed, commands, folder=here, pure=False, retries=1)
    # A failure must not leave other shards running.
    wait(futures)
    warnings = [*client.gather(futures), interbed(["merge", str(out)], here)]
    for line in dict.fromkeys(line for lines in warnings for line in lines):
        print(line, file=sys.stderr)
    for number in range(1, shards + 1):
        shutil.rmtree(out / f"shard-{number}-of-{shards}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--scheduler", help="its address; default: a local cluster")
    parser.add_argument("--shards", type=int, required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("flags", nargs="+", help="those of `interbed predict`")
    given = parser.parse_args()
    cluster = given.scheduler or LocalCluster(host="127.0.0.1", dashboard_address=None)
    try:
        with Client(cluster) as client:
            predict(client, given.flags, given.shards, given.out)
    except InterbedError as error:
        sys.exit(str(error).rstrip())
    finally:
        if isinstance(cluster, LocalCluster):
            cluster.close()


if __name__ == "__main__":
    main()
