"""An ADS131M04, byte by byte, after TI's data sheet. Times are in microseconds."""

import struct
from binascii import crc_hqx
from collections.abc import Callable

FRAME_BYTES = 18
MODE, CLOCK, FIRST_INPUT = 2, 3, 9
RESET, WRITE, READ = 0x0011, 0b011, 0b101
TEST_SIGNALS = {2: 2 / 15, 3: -2 / 15}


class Converter:
    def __init__(self, volts: Callable[[float], float]) -> None:
        self.volts = volts
        self.received: bytearray | None = None
        self.sending = b""
        self.reset(0.0)

    def reset(self, now_us: float) -> None:
        self.registers = [0x2403, 0x0500, 0x0510, 0x0F0E] + [0] * 60
        self.response: int | None = 0xFF24
        self.codes = [0] * 4
        self.sync(now_us)

    def sync(self, now_us: float) -> None:
        self.queue: list[list[int]] = []
        self.next_conversion_us = now_us + self.period_us

    @property
    def period_us(self) -> float:
        return (125 << (self.registers[CLOCK] >> 2 & 7)) / 4

    def convert(self) -> None:
        delay_us = min(self.period_us, 250) + self.period_us / 2
        share = self.volts(self.next_conversion_us - delay_us) / 1.2
        inputs = self.registers[FIRST_INPUT::5][:4]
        codes = [int(TEST_SIGNALS.get(choice & 3, share) * 2**23) for choice in inputs]
        self.queue = [*self.queue[-1:], codes]
        self.next_conversion_us += self.period_us

    def select(self) -> None:
        status = self.registers[MODE] & 0x0F00 | (0xF if self.queue else 0)
        if self.queue:
            self.codes = self.queue.pop(0)
        frame = struct.pack(">Hx", status if self.response is None else self.response)
        frame += b"".join(struct.pack(">i", code)[1:] for code in self.codes)
        self.sending = frame + struct.pack(">Hx", crc_hqx(frame, 0xFFFF))
        self.received = bytearray()

    def shift(self, byte: int) -> int:
        assert self.received is not None
        self.received.append(byte)
        return self.sending[len(self.received) - 1]

    def deselect(self, now_us: float) -> None:
        frame, self.received, self.response = self.received, None, None
        assert frame is not None and len(frame) == FRAME_BYTES, "a frame was cut"
        words = struct.unpack(">" + "Hx" * 6, frame)
        command, address = words[0], words[0] >> 7 & 0x3F
        count = 2 if command >> 13 == WRITE else 1
        assert words[count] == crc_hqx(frame[: 3 * count], 0xFFFF), "a command fails its CRC"
        if command == RESET:
            self.reset(now_us)
        elif command >> 13 == WRITE:
            self.registers[address] = words[1]
            self.response = 0x4000 | command & 0x1FFF
        elif command >> 13 == READ:
            self.response = self.registers[address]
