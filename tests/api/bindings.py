"""Lists what the C header and the Python package promise, a line each, as `promises` does."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

# Callers get these from the package, and never build them.
HANDED_OUT = {"Operator"}


def of_bindings(workspace: Path) -> set[str]:
    header, package = workspace / "kernel/c/include/interbed.h", workspace / "host/python/interbed"
    # The first release has neither.
    if not header.exists():
        return set()
    lines = {f"c: {line}" for line in of_header(header.read_text())}
    return lines | {f"python: {line}" for line in of_package(package)}


def of_header(header: str) -> Iterator[str]:
    code = re.sub(r"/\*.*?\*/|//[^\n]*", "", header, flags=re.DOTALL)
    yield from re.findall(r"^#define \w+ \S+", code, re.MULTILINE)
    code = " ".join(re.sub(r"^#.*", "", code, flags=re.MULTILINE).split())
    yield from re.findall(r"INTERBED_\w+ = \d+", code)
    yield from re.findall(r"typedef [^;{]+;", code)
    yield from re.findall(r"\w[\w *]*\binterbed_\w+\([^)]*\)", code)
    for fields, name in re.findall(r"typedef struct \{([^}]*)\} (\w+);", code):
        for place, field in enumerate(fields.split(";")[:-1]):
            yield f"field {place} of {name} is {field.strip()}"


def of_package(package: Path) -> Iterator[str]:
    nodes = [node for path in package.glob("*.py*") for node in ast.parse(path.read_text()).body]
    definitions = {n.name: n for n in nodes if isinstance(n, (ast.FunctionDef, ast.ClassDef))}
    for node in ast.parse((package / "__init__.py").read_text()).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            for name in ast.literal_eval(node.value):
                yield name
                yield from of_definition(name, definitions[name], definitions)


def of_definition(name: str, node: ast.stmt, definitions: dict[str, ast.stmt]) -> Iterator[str]:
    if isinstance(node, ast.FunctionDef):
        yield from of_parameters(name, node.args)
    if not isinstance(node, ast.ClassDef):
        return
    for base in map(ast.unparse, node.bases):
        if base.startswith("_"):
            yield from of_definition(name, definitions[base], definitions)
        else:
            yield f"{name} is a {base}"
    for member in node.body:
        if isinstance(member, ast.AnnAssign):
            yield f"{name} has {ast.unparse(member.target)}"
        elif isinstance(member, ast.FunctionDef):
            is_called = member.name == "__init__" and name not in HANDED_OUT
            if is_called or member.name == "__call__" or not member.name.startswith("_"):
                yield from of_parameters(f"{name}.{member.name}", member.args)
    for target in ast.walk(node):
        is_set = isinstance(target, ast.Attribute) and isinstance(target.ctx, ast.Store)
        if is_set and not target.attr.startswith("_"):
            yield f"{name} has {target.attr}"


def of_parameters(name: str, parameters: ast.arguments) -> Iterator[str]:
    in_order = [parameter.arg for parameter in parameters.args]
    keywords = [parameter.arg for parameter in parameters.kwonlyargs]
    yield from (f"{name} takes {each} in place {at}" for at, each in enumerate(in_order))
    yield from (f"{name} takes {each}" for each in keywords)
    required = in_order[: len(in_order) - len(parameters.defaults)]
    required += [each for each, default in zip(keywords, parameters.kw_defaults) if not default]
    yield f"{name} requires only {{{', '.join(sorted(required))}}}"
