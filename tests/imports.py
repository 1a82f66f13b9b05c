"""Fails if source files of a crate, or its top folders, import each other in a circle.

A file imports another if it names, by a path, an item that the other defines. Re-exports are
followed to the definition, and unit tests and comments are left out.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CRATES = ["kernel", "firmware", "host"]

Names = tuple[str, ...]

TEXT = re.compile(r"""//[^\n]*|r#".*?"#|'(?:\\.|[^\\'])'|"(?:\\.|[^\\"])*\"""", re.DOTALL)
UNIT_TESTS = re.compile(r"^#\[cfg\(test\)\]\nmod \w+ \{.*", re.DOTALL | re.MULTILINE)
VISIBILITY = re.compile(r"pub\([^)]*\)")
USE = re.compile(r"\b(pub )?use ([^;<]+);")
MODULE = re.compile(r"\bmod \w+;")
PATH = re.compile(r"(?<![\w:$])\w+(?:::\w+)+")


def spelt_out(tree: str) -> Iterator[tuple[str, Names]]:
    """Each name that a `use` brings in, with its path."""
    stack: list[Names] = [()]
    path: Names = ()
    alias = None
    tokens = iter(re.findall(r"\w+|[{},*]", tree) + [","])
    for token in tokens:
        if token == "{":
            stack.append(stack[-1] + path)
            path = ()
        elif token in ",}":
            if path:
                whole = stack[-1] + (() if path == ("self",) else path)
                yield alias or whole[-1], whole
            path, alias = (), None
            if token == "}":
                stack.pop()
        elif token == "as":
            alias = next(tokens)
        else:
            path += (token,)


class Crate:
    def __init__(self, source: Path) -> None:
        self.files: dict[Names, Path] = {}
        for file in sorted(source.rglob("*.rs")):
            parts = file.relative_to(source).with_suffix("").parts
            if parts[0] not in ("bin", "main") and "tests" not in parts:
                self.files[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = file
        self.uses: dict[Names, dict[str, Names]] = {}
        self.named: dict[Names, set[Names]] = {}
        for module, file in self.files.items():
            code = VISIBILITY.sub("pub", TEXT.sub("", UNIT_TESTS.sub("", file.read_text())))
            uses = [(bool(public), *use) for public, tree in USE.findall(code) for use in spelt_out(tree)]
            self.uses[module] = {name: path for _, name, path in uses}
            code = MODULE.sub("", USE.sub("", code))
            words = set(re.findall(r"\w+", code))
            # A re-export that the file does not use itself is no import.
            self.named[module] = {path for public, name, path in uses if not public or name in words}
            self.named[module] |= {tuple(path.split("::")) for path in PATH.findall(code)}

    def home(self, module: Names, path: Names, is_first: bool = True) -> Names | None:
        """The module that defines what `path` names in `module`; None for modules and other crates."""
        if not path:
            return None
        name, rest = path[0], path[1:]
        step = {"crate": (), "super": module[:-1], "self": module}.get(name, (*module, name))
        if step in self.files and (rest or name not in self.uses[module]):
            return self.home(step, rest, is_first=False)
        used = self.uses[module].get(name)
        if used and used[0] != name or used and (*module, name) in self.files:
            return self.home(module, used + rest)
        return None if is_first or used else module

    def imports(self) -> dict[Path, set[Path]]:
        graph = {}
        for module, paths in self.named.items():
            homes = {self.home(module, path) for path in paths} - {module}
            graph[self.files[module]] = {self.files[home] for home in homes if home is not None}
        return graph


def by_folder(graph: dict[Path, set[Path]]) -> dict[Path, set[Path]]:
    """The same imports, between the entries of each `src`."""

    def entry(file: Path) -> Path:
        return ROOT.joinpath(*file.relative_to(ROOT).parts[:3])

    folders: dict[Path, set[Path]] = {entry(file): set() for file in graph}
    for file, homes in graph.items():
        folders[entry(file)] |= set(map(entry, homes)) - {entry(file)}
    return folders


def circles(graph: dict[Path, set[Path]]) -> Iterator[list[Path]]:
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            circle = error.args[1][::-1]
            graph[circle[-2]].remove(circle[-1])
            yield circle


def main() -> None:
    graph = {file: homes for crate in CRATES for file, homes in Crate(ROOT / crate / "src").imports().items()}
    found = [*circles(by_folder(graph)), *circles(graph)]
    for circle in found:
        print(" imports ".join(str(file.relative_to(ROOT)) for file in circle))
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
