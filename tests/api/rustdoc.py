"""Has rustdoc describe the crates as JSON, and finds the public paths of their items."""

import json
import os
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Json = Any

# JSON output is unstable. Cargo must not see the switch: build scripts watch it, and would rerun.
WRAPPER = """#!/bin/sh
RUSTC_BOOTSTRAP=1 exec rustdoc -Zunstable-options --output-format=json "$@"
"""


def metadata(workspace: Path) -> Json:
    command = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    return json.loads(subprocess.check_output(command, cwd=workspace))


def describe(workspace: Path, packages: list[str], features: list[str], hidden: bool) -> Json:
    """Each package's description, by crate name."""
    # Cargo does not know of the JSON files, so only new flags make sure that they are rewritten.
    flags = f"--cfg=run_{time.time_ns()}" + " --document-hidden-items" * hidden
    command = ["cargo", "doc", "--quiet", "--locked", "--no-deps", "--lib"]
    command += [f"--package={package}" for package in packages]
    command += [f"--features={feature}" for feature in features]
    with tempfile.TemporaryDirectory() as folder:
        wrapper = Path(folder, "rustdoc-json")
        wrapper.write_text(WRAPPER)
        wrapper.chmod(0o755)
        environment = {**os.environ, "RUSTDOC": str(wrapper), "RUSTDOCFLAGS": flags}
        subprocess.run(command, cwd=workspace, env=environment, check=True)
    output = Path(metadata(workspace)["target_directory"], "doc")
    names = [package.replace("-", "_") for package in packages]
    return {name: json.loads((output / f"{name}.json").read_bytes()) for name in names}


@dataclass(frozen=True)
class Item:
    crate: str
    id: int
    json: Json = field(compare=False)

    @property
    def kind(self) -> str:
        return next(iter(self.json["inner"]))

    @property
    def inner(self) -> Json:
        return self.json["inner"][self.kind]

    @property
    def name(self) -> str:
        return self.json["name"]


class Crates:
    """The items of several crates, with re-exports followed from one crate into another."""

    def __init__(self, described: Json) -> None:
        self.described = described
        self.definitions = {
            (summary["kind"], *summary["path"]): self.item(crate, int(number))
            for crate, whole in described.items()
            for number, summary in whole["paths"].items()
            if summary["crate_id"] == 0 and number in whole["index"]
        }
        self.paths: dict[Item, list[str]] = defaultdict(list)
        self.foreign_exports: dict[str, str] = {}
        for crate, whole in described.items():
            root = self.item(crate, whole["root"])
            self.enter(root, crate, {root})

    def item(self, crate: str, number: int) -> Item:
        return Item(crate, number, self.described[crate]["index"][str(number)])

    def items(self, crate: str, numbers: list[int]) -> list[Item]:
        return [self.item(crate, number) for number in numbers]

    def own_items(self) -> Iterator[Item]:
        for crate, whole in self.described.items():
            for item in whole["index"].values():
                if item["crate_id"] == 0:
                    yield Item(crate, item["id"], item)

    def resolve(self, crate: str, number: int) -> Item | str:
        """The item if it is in one of these crates, and otherwise a name for it."""
        whole = self.described[crate]
        if whole["index"].get(str(number), {}).get("crate_id") == 0:
            return self.item(crate, number)
        summary = whole["paths"].get(str(number), {"kind": "", "path": ["private"]})
        path = summary["path"]
        if len(path) == 1:
            return path[0]
        # The modules between are private, and differ from one compiler to the next.
        return self.definitions.get((summary["kind"], *path), f"{path[0]}::{path[-1]}")

    def enter(self, module: Item, path: str, within: set[Item]) -> None:
        for child in self.items(module.crate, module.inner["items"]):
            name, target = child.name, child
            if child.kind == "use":
                name, target = child.inner["name"], self.resolve(child.crate, child.inner["id"])
            if isinstance(target, str):
                self.foreign_exports[f"{path}::{name}"] = target
            elif target in within:
                continue
            elif child.kind == "use" and child.inner["is_glob"]:
                if target.kind == "module":
                    self.enter(target, path, within | {target})
            else:
                self.paths[target].append(f"{path}::{name}")
                if target.kind == "module":
                    self.enter(target, f"{path}::{name}", within | {target})
