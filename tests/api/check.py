"""Holds the public API in Rust, C and Python to that of every release, or prints a release's."""

import argparse
import difflib
import sys
from pathlib import Path

from bindings import of_bindings
from promises import paths_in, promises
from rustdoc import Crates, describe, metadata

TESTS = Path(__file__).resolve().parent.parent
PORTABLE = ["interbed-kernel", "interbed-firmware"]
HOST = "interbed"
# stm32f405 adds binaries alone, and builds for ARM alone.
FEATURES = ["interbed-kernel/simd", "interbed-kernel/std", "interbed-firmware/defmt"]
WITHOUT_FEATURES = "without features: "


class Api:
    """Features only add, so the API with none and with all of them brackets the rest."""

    def __init__(self, workspace: Path, hidden: bool) -> None:
        self.bare = Crates(describe(workspace, PORTABLE, [], hidden))
        self.full = Crates(describe(workspace, [*PORTABLE, HOST], FEATURES, hidden))
        self.bindings = of_bindings(workspace)
        self.features = {
            f"feature {package['name']}/{feature}"
            for package in metadata(workspace)["packages"]
            if package["name"] in [*PORTABLE, HOST]
            for feature in package["features"]
        }

    def lines(self, released_paths: set[str]) -> set[str]:
        bare = {WITHOUT_FEATURES + line for line in promises(self.bare, released_paths)}
        return self.bindings | self.features | bare | promises(self.full, released_paths)


def record(workspace: Path) -> None:
    lines = Api(workspace, hidden=False).lines(set())
    implied = {line.removeprefix(WITHOUT_FEATURES) for line in lines if WITHOUT_FEATURES in line}
    print(*sorted(lines - implied), sep="\n")


def is_kept(api: Api, listing: Path) -> bool:
    recorded = set(listing.read_text().splitlines())
    released = recorded | {line.removeprefix(WITHOUT_FEATURES) for line in recorded}
    today = api.lines(paths_in(released))
    broken = released - today
    for line in sorted(broken):
        if WITHOUT_FEATURES + line not in broken:
            print(f"released: {line}")
            for nearest in difflib.get_close_matches(line, today - released, n=1, cutoff=0.9):
                print(f"   today: {nearest}")
    verdict = "BROKEN" if broken else f"all {len(recorded)} promises are kept"
    print(f"the API of {listing.parent.name}: {verdict}")
    return not broken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", type=Path, metavar="WORKSPACE", help="print this one's API")
    if workspace := parser.parse_args().record:
        record(workspace)
        return
    releases = sorted(path for path in (TESTS / "releases").iterdir() if path.is_dir())
    if not releases:
        sys.exit("no release is recorded")
    # A released path may be hidden from the documentation, as long as it still works.
    api = Api(TESTS.parent, hidden=True)
    verdicts = [is_kept(api, release / "api.txt") for release in releases]
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
