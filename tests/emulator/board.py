"""Runs the release image's live path on Unicorn's Cortex-M4, with its link on a unix socket.

Usage: board.py IMAGE.bin SOCKET

The flash's settings are kept in SOCKET.flash. Interrupts are served only while the image sleeps.
"""

import select
import socket
import struct
import sys
from pathlib import Path

from peripherals import MAIN_RAM, SECTOR_BYTES, SETTINGS, Peripherals
from unicorn import UC_ARCH_ARM, UC_MODE_MCLASS, UC_MODE_THUMB, Uc
from unicorn.arm_const import UC_ARM_REG_LR, UC_ARM_REG_PC, UC_ARM_REG_SP, UC_CPU_ARM_CORTEX_M4

FLASH, CORE_COUPLED_RAM = 0x0800_0000, 0x1000_0000
REGISTERS, BIT_BAND, SYSTEM = 0x4000_0000, 0x4200_0000, 0xE000_0000
# Where a handler returns to, which stops the core.
RETURN = 0x100
EXCEPTION_FRAME_BYTES = 104
SLICE_US = 2000


class Board:
    def __init__(self, image: bytes, settings: Path) -> None:
        self.image = image
        self.core = core = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        core.ctl_set_cpu_model(UC_CPU_ARM_CORTEX_M4)
        self.chip = Peripherals(core, settings)
        core.mem_map(0, 0x1000)
        core.mem_map(FLASH, 0x10_0000)
        core.mem_map(CORE_COUPLED_RAM, 0x1_0000)
        core.mem_map(MAIN_RAM.start, len(MAIN_RAM))
        core.mem_write(FLASH, image)
        blank = b"\xff" * 2 * SECTOR_BYTES
        core.mem_write(SETTINGS, settings.read_bytes() if settings.exists() else blank)
        for base in (REGISTERS, SYSTEM):
            core.mmio_map(base, 0x10_0000, self.on_read, base, self.on_write, base)
        core.mmio_map(BIT_BAND, 0x200_0000, None, None, self.on_bit_write, REGISTERS)
        core.reg_write(UC_ARM_REG_SP, self.vector(0))
        core.reg_write(UC_ARM_REG_PC, self.vector(1))

    def on_read(self, _core: Uc, offset: int, _size: int, base: int) -> int:
        return self.chip.read(base + offset)

    def on_write(self, _core: Uc, offset: int, _size: int, value: int, base: int) -> None:
        self.chip.write(base + offset, value)

    def on_bit_write(self, _core: Uc, offset: int, _size: int, value: int, base: int) -> None:
        address, bit = base + (offset >> 5 & ~3), offset >> 2 & 31
        self.chip.write(address, self.chip.registers[address] & ~(1 << bit) | value << bit)

    def vector(self, index: int) -> int:
        return struct.unpack_from("<I", self.image, 4 * index)[0]

    def serve(self, interrupt: int) -> None:
        core, saved = self.core, self.core.context_save()
        core.reg_write(UC_ARM_REG_SP, core.reg_read(UC_ARM_REG_SP) - EXCEPTION_FRAME_BYTES & ~7)
        core.reg_write(UC_ARM_REG_LR, RETURN | 1)
        core.emu_start(self.vector(16 + interrupt), RETURN)
        core.context_restore(saved)

    def run_for(self, time_us: float) -> None:
        end_us = self.chip.now_us + time_us
        while self.chip.now_us < end_us:
            while (interrupt := self.chip.pending_interrupt()) is not None:
                self.serve(interrupt)
            # The core stops at the next `wfi`.
            self.core.emu_start(self.core.reg_read(UC_ARM_REG_PC) | 1, RETURN)
            if self.chip.pending_interrupt() is None:
                self.chip.advance_to(self.chip.next_event_us())


def main(image: str, path: str) -> None:
    board = Board(Path(image).read_bytes(), Path(f"{path}.flash"))
    Path(path).unlink(missing_ok=True)
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(path)
    listener.listen()
    host = None
    while True:
        board.run_for(SLICE_US)
        try:
            if host and board.chip.to_host:
                host.sendall(board.chip.to_host)
            board.chip.to_host.clear()
            if not select.select([host or listener], [], [], 0)[0]:
                continue
            if not host:
                host, _ = listener.accept()
            elif received := host.recv(512):
                board.chip.to_board.extend(received)
            else:
                host = None
        except ConnectionError:
            host = None


if __name__ == "__main__":
    main(*sys.argv[1:])
