"""Spells rustdoc's types and signatures, leaving out what a caller cannot depend on."""

import re
from dataclasses import dataclass

from rustdoc import Crates, Item, Json


def enclosed(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


def with_numbered_parameters(line: str) -> str:
    """Generic parameters can be renamed freely, so they go by their order of appearance."""
    numbers: dict[str, int] = {}

    def numbered(match: re.Match[str]) -> str:
        letter = "T" if match[0].startswith("$") else "'l"
        return f"{letter}{numbers.setdefault(match[0], len(numbers))}"

    return re.sub(r"\$\w+|'(?!static\b|_\b)\w+", numbered, line)


@dataclass(frozen=True)
class Speller:
    crates: Crates
    crate: str
    names: dict[Item, str]
    constants: dict[str, str]
    self_type: str = "Self"

    def path(self, path: Json) -> str:
        target = self.crates.resolve(self.crate, path["id"])
        name = target if isinstance(target, str) else self.names.get(target, target.name)
        return name + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        match arguments:
            case None:
                return ""
            case {"parenthesized": {"inputs": inputs, "output": output}}:
                return f"({', '.join(map(self.type, inputs))}){self.output(output)}"
            case {"angle_bracketed": {"args": given, "constraints": constraints}}:
                return enclosed([*map(self.argument, given), *map(self.constraint, constraints)])
        raise ValueError(f"unknown kind of arguments: {arguments}")

    def argument(self, argument: Json) -> str:
        match argument:
            case {"lifetime": name}:
                return name
            case {"type": inner}:
                return self.type(inner)
            case {"const": constant} | {"constant": constant}:
                return self.length(constant["expr"])
        raise ValueError(f"unknown kind of argument: {argument}")

    def length(self, expression: str) -> str:
        """A capacity is part of a type, so a named one stands for its value."""
        name = expression.strip("{ }").split("::")[-1]
        return self.constants.get(name, f"${name}" if name.isidentifier() else expression)

    def constraint(self, constraint: Json) -> str:
        binding = constraint["binding"]
        if "equality" in binding:
            return f"{constraint['name']} = {self.argument(binding['equality'])}"
        return f"{constraint['name']}: {self.bounds(binding['constraint'])}"

    def type(self, spelt: Json) -> str:
        match spelt:
            case {"primitive": name}:
                return name
            case {"generic": name}:
                return self.self_type if name == "Self" else f"${name}"
            case {"resolved_path": path}:
                return self.path(path)
            case {"tuple": parts}:
                return f"({', '.join(map(self.type, parts))})"
            case {"slice": inner}:
                return f"[{self.type(inner)}]"
            case {"array": {"type": inner, "len": length}}:
                return f"[{self.type(inner)}; {self.length(length)}]"
            case {"borrowed_ref": {"lifetime": lifetime, "is_mutable": is_mutable, "type": inner}}:
                outlives = f"{lifetime} " if lifetime else ""
                return f"&{outlives}{'mut ' * is_mutable}{self.type(inner)}"
            case {"raw_pointer": {"is_mutable": is_mutable, "type": inner}}:
                return f"*{'mut' if is_mutable else 'const'} {self.type(inner)}"
            case {"impl_trait": bounds}:
                return f"impl {self.bounds(bounds)}"
            case {"dyn_trait": {"traits": traits, "lifetime": lifetime}}:
                parts = sorted(self.path(each["trait"]) for each in traits)
                return "dyn " + " + ".join(filter(None, [*parts, lifetime]))
            case {"function_pointer": {"sig": signature}}:
                return f"fn{self.signature(signature)}"
            case {"qualified_path": {"self_type": owner, "name": name, "args": arguments}}:
                return f"{self.type(owner)}::{name}{self.arguments(arguments)}"
        raise ValueError(f"unknown kind of type: {spelt}")

    def bound(self, bound: Json) -> str:
        match bound:
            case {"trait_bound": {"trait": path, "modifier": modifier}}:
                return "?" * (modifier == "maybe") + self.path(path)
            case {"outlives": lifetime}:
                return lifetime
            case {"use": captured}:
                names = [each.get("lifetime") or f"${each['param']}" for each in captured]
                return f"use<{', '.join(names)}>"
        raise ValueError(f"unknown kind of bound: {bound}")

    def bounds(self, bounds: Json) -> str:
        return " + ".join(sorted(map(self.bound, bounds)))

    def generics(self, generics: Json) -> tuple[str, str]:
        """The parameters, and one `where` clause for their bounds, wherever those were written."""
        parameters, conditions = [], []
        for parameter in generics["params"]:
            name = parameter["name"]
            match parameter["kind"]:
                case {"lifetime": {"outlives": others}}:
                    parameters.append(name)
                    conditions += [f"{name}: {other}" for other in others]
                case {"const": {"type": inner}}:
                    parameters.append(f"const ${name}: {self.type(inner)}")
                case {"type": {"is_synthetic": False, "bounds": bounds, "default": default}}:
                    parameters.append(f"${name} = {self.type(default)}" if default else f"${name}")
                    conditions += [f"${name}: {self.bound(bound)}" for bound in bounds]
        for predicate in generics["where_predicates"]:
            match predicate:
                case {"bound_predicate": {"type": inner, "bounds": bounds}}:
                    conditions += [f"{self.type(inner)}: {self.bound(bound)}" for bound in bounds]
                case {"lifetime_predicate": {"lifetime": name, "outlives": others}}:
                    conditions += [f"{name}: {other}" for other in others]
                case _:
                    raise ValueError(f"unknown kind of predicate: {predicate}")
        declared = enclosed(parameters)
        conditions.sort(key=lambda condition: with_numbered_parameters(f"{declared} {condition}"))
        return declared, f" where {', '.join(conditions)}" if conditions else ""

    def output(self, output: Json) -> str:
        return f" -> {self.type(output)}" if output else ""

    def signature(self, signature: Json) -> str:
        inputs = [
            "self: " * (name == "self") + self.type(inner) for name, inner in signature["inputs"]
        ]
        return f"({', '.join(inputs)}){self.output(signature['output'])}"
