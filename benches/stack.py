"""Prints a bound on the release image's stack, in bytes, from its disassembly on standard input.

The bound is the deepest chain of calls from the main loop, plus that of one handler at each
priority. A call through a pointer may reach any function that nothing calls by name, and
such calls are taken to nest two deep.
"""

import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field

# Handlers in one group share a priority, so they cannot interrupt each other.
PRIORITIES = [["SysTick", "USART1"], ["TIM3", "DMA2_STREAM0"]]
# These run before the stack has moved, or leave it at once.
OFF_THE_STACK = re.compile(r"Reset|__stext|Default|HardFault|__pre_init|^main$|cortex_m_rt_main")
MAIN_LOOP = "hand_over"
# A panic restarts the board, as an overflow on its way would.
PANIC = "panic_fmt"
# The core's and the FPU's registers, and a word of alignment.
EXCEPTION_FRAME_BYTES = 108

LABEL = re.compile(r"[0-9a-f]+ <(.+)>:")
INSTRUCTION = re.compile(r"\s*[0-9a-f]+:\t(\S+)\s*([^@;]*)")


@dataclass
class Function:
    frame_bytes: int = 0
    callees: set[str] = field(default_factory=set)
    calls_pointer: bool = False


def listed_bytes(operands: str) -> int:
    """The size of a register list such as {r4, lr} or {d8-d11}."""
    total = 0
    for item in operands[operands.index("{") + 1 : operands.index("}")].split(", "):
        ends = [int(number) for number in re.findall(r"\d+", item)] or [0]
        total += (ends[-1] - ends[0] + 1) * (8 if item.startswith("d") else 4)
    return total


def pushed_bytes(name: str, mnemonic: str, operands: str) -> int:
    if re.match(r"v?push", mnemonic) or (
        re.match(r"v?stmdb", mnemonic) and operands.startswith("sp!")
    ):
        return listed_bytes(operands)
    if found := re.search(r"\[sp, #-(\d+)\]!", operands):
        return int(found[1])
    if mnemonic.startswith("sub") and operands.startswith("sp,"):
        if found := re.fullmatch(r"sp, (?:sp, )?#(\d+)", operands):
            return int(found[1])
        sys.exit(f"{name}: cannot bound `{mnemonic} {operands}`")
    return 0


def parse(lines: Iterable[str]) -> dict[str, Function]:
    functions: dict[str, Function] = {}
    name = ""
    for line in lines:
        if label := LABEL.match(line):
            name = label[1]
            functions[name] = Function()
        elif instruction := INSTRUCTION.match(line):
            mnemonic, operands = instruction[1], instruction[2].strip()
            function = functions[name]
            function.frame_bytes += pushed_bytes(name, mnemonic, operands)
            target = re.search(r"<([^+]+)>", operands)
            if mnemonic.startswith("b") and target:
                if target[1] != name or mnemonic == "bl":
                    function.callees.add(target[1])
            elif re.match(r"bl?x", mnemonic) and operands != "lr":
                function.calls_pointer = True
    return functions


def bound_bytes(functions: dict[str, Function]) -> int:
    (main_loop,) = (name for name in functions if MAIN_LOOP in name)
    named = {main_loop}.union(*PRIORITIES, *(f.callees for f in functions.values()))
    pointed_at = [n for n in functions if n not in named and not OFF_THE_STACK.search(n)]
    known: dict[tuple[str, int], int] = {}

    def depth(name: str, pointers_left: int = 2, callers: tuple[str, ...] = ()) -> int:
        if name.endswith(PANIC):
            return 0
        if name in callers:
            sys.exit(f"{name}: cannot bound a recursion")
        if (name, pointers_left) not in known:
            function = functions[name]
            below = [depth(n, pointers_left, (*callers, name)) for n in function.callees]
            if function.calls_pointer and pointers_left:
                below += [depth(n, pointers_left - 1) for n in pointed_at]
            known[name, pointers_left] = function.frame_bytes + max(below, default=0)
        return known[name, pointers_left]

    # Handlers with the same code are listed under one of their names.
    handlers = (max(depth(n) for n in group if n in functions) for group in PRIORITIES)
    return depth(main_loop) + sum(EXCEPTION_FRAME_BYTES + handler for handler in handlers)


if __name__ == "__main__":
    print(bound_bytes(parse(sys.stdin)))
