"""Lists what the crates promise, a line each, such that a compatible change only adds lines."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from rustdoc import Crates, Item, Json
from spelling import Speller, with_numbered_parameters

# Only the compiler can name these.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}


def promises(crates: Crates, released_paths: set[str]) -> set[str]:
    """An item with several paths is called by a released one, so that it may move."""

    def preference(path: str) -> tuple[bool, int, str]:
        return path not in released_paths, path.count("::"), path

    names = {item: min(paths, key=preference) for item, paths in crates.paths.items()}
    constants = {crate: constant_values(crates, crate) for crate in crates.described}
    lines = {f"path {path} is {target}" for path, target in crates.foreign_exports.items()}
    for item in crates.own_items():
        speller = Speller(crates, item.crate, names, constants[item.crate])
        if item.kind == "impl":
            lines.update(of_impl(speller, item))
        elif item in names:
            for path in crates.paths[item]:
                meaning = "a module" if item.kind == "module" else names[item]
                lines.add(f"path {path} is {meaning}")
            lines.update(of_item(speller, item, names[item]))
    return set(map(with_numbered_parameters, lines))


def paths_in(lines: set[str]) -> set[str]:
    return {match[1] for line in lines if (match := re.search(r"\bpath (\S+) is ", line))}


def constant_values(crates: Crates, crate: str) -> dict[str, str]:
    """The public `usize` constants that `crate` can see, if their names are unique."""
    dependencies = crates.described[crate]["external_crates"].values()
    visible = {crate, *(dependency["name"] for dependency in dependencies)}
    values = defaultdict(set)
    for item in crates.own_items():
        is_constant = item.kind in ("constant", "assoc_const") and item.crate in visible
        if is_constant and item.inner["type"] == {"primitive": "usize"}:
            value = item.inner.get("const", item.inner)["value"] or ""
            values[item.name].add(value.removesuffix("usize").replace("_", ""))
    unique = {name: found.pop() for name, found in values.items() if len(found) == 1}
    return {name: value for name, value in unique.items() if value.isdigit()}


def of_item(speller: Speller, item: Item, name: str) -> Iterator[str]:
    inner = item.inner
    if item.kind in ("struct", "enum", "trait"):
        parameters, conditions = speller.generics(inner["generics"])
        head = f"{'unsafe ' * inner.get('is_unsafe', False)}{item.kind} {name}{parameters}"
        yield head + conditions
    match item.kind:
        case "struct":
            yield from of_fields(speller, item, head)
        case "enum":
            yield from of_variants(speller, item, head)
        case "trait":
            yield from of_trait(speller, item, head)
        case "function":
            parameters, conditions = speller.generics(inner["generics"])
            qualifiers = [word for word in ("async", "unsafe") if inner["header"][f"is_{word}"]]
            signature = name + parameters + speller.signature(inner["sig"]) + conditions
            yield (line := " ".join([*qualifiers, "fn", signature]))
            if inner["header"]["is_const"]:
                yield f"const {line}"
        case "constant" | "assoc_const":
            yield f"const {name}: {speller.type(inner['type'])}"
        case "static":
            yield f"static {name}: {speller.type(inner['type'])}"
        case "type_alias" | "assoc_type":
            parameters, conditions = speller.generics(inner["generics"])
            bounds = f": {speller.bounds(inner['bounds'])}" if inner.get("bounds") else ""
            value = f" = {speller.type(inner['type'])}" if inner["type"] else ""
            yield f"type {name}{parameters}{bounds}{value}{conditions}"
        case "module" | "macro" | "variant":
            pass
        case unknown:
            raise ValueError(f"{name} is an unknown kind of item: {unknown}")


def is_exhaustive(item: Item) -> bool:
    return not {"non_exhaustive", "#[non_exhaustive]"} & set(map(str, item.json["attrs"]))


def of_fields(speller: Speller, item: Item, head: str) -> Iterator[str]:
    numbers: list[Json]
    match item.inner["kind"]:
        case {"tuple": numbers}:
            form, has_private = "tuple", None in numbers
        case {"plain": named} | {"struct": named}:
            form, has_private, numbers = "named", named["has_stripped_fields"], named["fields"]
        case _:
            form, has_private, numbers = "unit", False, []
    fields = speller.crates.items(item.crate, [each for each in numbers if each is not None])
    for field in fields:
        yield f"{head} has {field.name}: {speller.type(field.inner)}"
    # Callers can build it, so one more field would break them.
    if is_exhaustive(item) and not has_private:
        yield f"{head} has only the {form} fields {{{listed(fields)}}}"


def of_variants(speller: Speller, item: Item, head: str) -> Iterator[str]:
    variants = speller.crates.items(item.crate, item.inner["variants"])
    can_be_cast = all(variant.inner["kind"] == "plain" for variant in variants)
    number = -1
    for variant in variants:
        yield f"{head}::{variant.name}"
        yield from of_fields(speller, variant, f"{head}::{variant.name}")
        given = variant.inner["discriminant"]
        number = int(given["value"]) if given else number + 1
        if can_be_cast:
            yield f"{head}::{variant.name} casts to {number}"
    if is_exhaustive(item):
        yield f"{head} has only the variants {{{listed(variants)}}}"


def of_trait(speller: Speller, item: Item, head: str) -> Iterator[str]:
    members = speller.crates.items(item.crate, item.inner["items"])
    for member in members:
        yield from (f"{head}: {line}" for line in of_item(speller, member, member.name))
    default_in = {"function": "has_body", "assoc_const": "value", "assoc_type": "type"}
    required = [member for member in members if not member.inner[default_in[member.kind]]]
    yield f"{head} requires only {{{listed(required)}}}"
    yield f"{head} extends only {{{speller.bounds(item.inner['bounds'])}}}"
    if item.inner["is_dyn_compatible"]:
        yield f"{head} can be dyn"


def of_impl(speller: Speller, item: Item) -> Iterator[str]:
    inner, trait = item.inner, item.inner["trait"]
    if inner["blanket_impl"] or inner["is_negative"]:
        return
    if trait and trait["path"].split("::")[-1] in UNSTABLE_TRAITS:
        return
    speller = replace(speller, self_type=speller.type(inner["for"]))
    parameters, conditions = speller.generics(inner["generics"])
    members = speller.crates.items(item.crate, inner["items"])
    implemented = f"{speller.path(trait)} for " if trait else ""
    head = f"impl{parameters} {implemented}{speller.self_type}{conditions}"
    if trait:
        yield head
        # The trait fixes the rest.
        members = [member for member in members if member.kind == "assoc_type"]
    for member in members:
        yield from (f"{head}: {line}" for line in of_item(speller, member, member.name))


def listed(items: list[Item]) -> str:
    return ", ".join(sorted(item.name for item in items))
