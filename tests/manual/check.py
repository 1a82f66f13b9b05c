#!/usr/bin/env python3
"""Checks the manual's links, and runs its commands as printed.

Each page's `sh` blocks run as one script in a scratch folder. A tutorial starts with no files, and
any other page with those of own-files.sh. A `text` block straight after an `sh` block lists lines
that it must print. A block that cannot run here has this line above it:

    <!-- not run: REASON -->
"""

import argparse
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
CONTENTS = ROOT / "docs/README.md"
# kernel/c and host/python run their own examples.
LANGUAGES = {"sh", "text", "csv", "json", "toml", "c", "cmake", "make", "python"}
PAGE_TIMEOUT_S = 600
# How far a printed number may lie from the manual's.
RELATIVE_TOLERANCE = 0.05

BLOCK = re.compile(
    r"(?P<not_run>^<!-- not run: .+ -->\n)?^ *```(?P<language>.*)\n(?P<body>(?:.*\n)*?) *```\n"
    r"(?:\n```text\n(?P<prints>(?:.*\n)*?)```\n)?",
    re.MULTILINE,
)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


@dataclass
class Commands:
    line: int
    script: str
    prints: list[str]


def line_of(match: re.Match[str]) -> int:
    return match.string.count("\n", 0, match.start()) + 1


def place(path: Path, line: int) -> str:
    return f"{path.relative_to(ROOT)}:{line}"


def prose(page: Path) -> str:
    """The page with blank lines in place of its fenced blocks."""
    return BLOCK.sub(lambda block: "\n" * block[0].count("\n"), page.read_text())


def anchors(page: Path) -> set[str]:
    """The names that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def sources() -> Iterator[Path]:
    for folder, folders, names in os.walk(ROOT):
        skipped = {ROOT / ".git", ROOT / "docs", TARGET}
        folders[:] = [f for f in folders if f not in ("target", "node_modules") and Path(folder, f) not in skipped]
        yield from (Path(folder, name) for name in names if not name.endswith(".md"))


def links(page: Path) -> Iterator[tuple[str, Path, str]]:
    """The place, file and anchor of each link that stays within the repository."""
    for link in re.finditer(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield place(page, line_of(link)), (page.parent / (link[1] or page.name)).resolve(), link[2]


def mentions(source: Path) -> Iterator[tuple[str, Path, str]]:
    """The same for the pages that a comment, a help text or a script names."""
    text = source.read_text(errors="replace")
    for link in re.finditer(r"\b(docs/[\w/-]+\.md)(?:#([\w-]+))?", text):
        yield place(source, line_of(link)), ROOT / link[1], link[2] or ""


def link_faults(pages: list[Path]) -> Iterator[str]:
    found = [link for page in [ROOT / "README.md", *pages] for link in links(page)]
    found += [link for source in sources() for link in mentions(source)]
    for where, file, anchor in found:
        if not file.exists():
            yield f"{where}: there is no {os.path.relpath(file, ROOT)}"
        elif anchor and anchor not in anchors(file):
            yield f"{where}: {file.name} has no heading #{anchor}"
    for page in set(pages) - {file for _, file, _ in links(CONTENTS)} - {CONTENTS}:
        yield f"{place(page, 1)}: the contents do not list this page"


def block_faults(page: Path) -> Iterator[str]:
    """Blocks in which a command would go unchecked."""
    for block in BLOCK.finditer(page.read_text()):
        if block["language"] not in LANGUAGES:
            yield f"{place(page, line_of(block))}: label this block as one of {sorted(LANGUAGES)}"
    for block in re.finditer(r"(?<=\n\n) {4}", prose(page)):
        yield f"{place(page, line_of(block))}: put this indented block in a labelled fence"
    for ran in commands(page):
        if re.search(r"^(?! *(while|if) ).*&&", ran.script, re.MULTILINE):
            yield f"{place(page, ran.line)}: bash -e overlooks a failure before &&: use two lines"


def commands(page: Path) -> list[Commands]:
    return [
        Commands(line_of(block), block["body"], (block["prints"] or "").splitlines())
        for block in BLOCK.finditer(page.read_text())
        if block["language"] == "sh" and not block["not_run"]
    ]


def reads_as(printed: str, expected: str) -> bool:
    numbers = zip(NUMBER.findall(printed), NUMBER.findall(expected))
    return NUMBER.sub("0", printed).split() == NUMBER.sub("0", expected).split() and all(
        math.isclose(float(a), float(b), rel_tol=RELATIVE_TOLERANCE) for a, b in numbers
    )


def bash(script: str, folder: Path) -> int:
    """Runs a script, and then ends whatever it left running, such as an emulator."""
    command = ["bash", "-euo", "pipefail", "-c", script]
    shell = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, start_new_session=True)
    try:
        with suppress(subprocess.TimeoutExpired):
            shell.wait(PAGE_TIMEOUT_S)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    return shell.wait()


def command_faults(page: Path, own_files: Path) -> list[str]:
    blocks = commands(page)
    if not blocks:
        return []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "checkout")
        if page.parent.name == "tutorials":
            stand_in_for_checkout(folder)
        else:
            shutil.copytree(own_files, folder)
        logs = [Path(scratch, f"{block.line}.log") for block in blocks]
        script = "".join(
            f"exec >{shlex.quote(str(log))} 2>&1\n{block.script}"
            for block, log in zip(blocks, logs)
        )
        status = bash(script, folder)
        begun = [(block, log.read_text()) for block, log in zip(blocks, logs) if log.exists()]
    if status != 0:
        block, output = begun[-1]
        return [f"{place(page, block.line)}: this block ended with status {status}:\n{output}"]
    return [
        f"{place(page, block.line)}: this block did not print\n{expected}\nbut\n{output}"
        for block, output in begun
        for expected in block.prints
        if not any(reads_as(printed, expected) for printed in output.splitlines())
    ]


def stand_in_for_checkout(folder: Path) -> None:
    """What the tutorials use of the repository. A link to emulate.sh would move its root."""
    emulate = folder / "firmware/emulate.sh"
    emulate.parent.mkdir(parents=True)
    emulate.write_text(f'#!/bin/sh\nexec {shlex.quote(str(ROOT / "firmware/emulate.sh"))} "$@"\n')
    emulate.chmod(0o755)
    (folder / "target").symlink_to(TARGET)


def run(pages: list[Path]) -> list[str]:
    program = TARGET / "release/interbed"
    if not program.exists():
        return [f"there is no {program}: run cargo build --release"]
    os.environ["PATH"] = f"{program.parent}{os.pathsep}{os.environ['PATH']}"
    os.environ["CARGO_TARGET_DIR"] = str(TARGET)
    with tempfile.TemporaryDirectory() as own_files, ThreadPoolExecutor(os.cpu_count()) as pool:
        subprocess.run(ROOT / "tests/manual/own-files.sh", cwd=own_files, check=True)
        by_page = pool.map(lambda page: command_faults(page, Path(own_files)), pages)
        return [fault for faults in by_page for fault in faults]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pages", nargs="*", type=Path, help="run only these pages' commands")
    pages = sorted(CONTENTS.parent.rglob("*.md"))
    chosen = [page.resolve() for page in parser.parse_args().pages] or pages

    faults = [*link_faults(pages), *(fault for page in pages for fault in block_faults(page))]
    faults += run(chosen)
    for fault in faults:
        print(fault, file=sys.stderr)
    blocks = sum(len(commands(page)) for page in chosen)
    print(f"{len(pages)} pages, {blocks} blocks of commands, {len(faults)} faults")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
