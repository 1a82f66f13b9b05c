"""The STM32F405's registers, as far as the image uses them, with four converters on SPI1.

A set-up that would not work on the chip fails an assertion, or has no effect.
"""

import math
from collections import defaultdict, deque
from pathlib import Path

from converter import Converter
from unicorn import Uc

TIM2_CNT = 0x4000_0024
TIM3_CR1, TIM3_DIER, TIM3_SR = 0x4000_0400, 0x4000_040C, 0x4000_0410
TIM3_CCMR1, TIM3_CCMR2, TIM3_CCER, TIM3_PSC = 0x4000_0418, 0x4000_041C, 0x4000_0420, 0x4000_0428
TIM3_CCR = {2: 0x4000_0438, 3: 0x4000_043C}
USART2_SR, USART1_SR, USART1_DR = 0x4000_4400, 0x4001_1000, 0x4001_1004
SPI_CR1, SPI_CR2, SPI_SR, SPI_DR = range(0x4001_3000, 0x4001_3010, 4)
GPIOA, GPIOB, GPIOB_BSRR = 0x4002_0000, 0x4002_0400, 0x4002_0418
RCC_CR, RCC_CFGR = 0x4002_3800, 0x4002_3808
RCC_AHB1ENR, RCC_APB1ENR, RCC_APB2ENR = 0x4002_3830, 0x4002_3840, 0x4002_3844
FLASH_KEYR, FLASH_SR, FLASH_CR = 0x4002_3C04, 0x4002_3C0C, 0x4002_3C10
DMA_LISR, DMA_LIFCR, DMA_RECEIVE, DMA_SEND = 0x4002_6400, 0x4002_6408, 0x4002_6410, 0x4002_6458
NVIC_ISER, NVIC_ICER = 0xE000_E100, 0xE000_E180
TIM3_IRQ, USART1_IRQ, DMA_IRQ = 29, 37, 56

# Sectors 10 and 11.
SETTINGS, SECTOR_BYTES = 0x080C_0000, 0x2_0000
MAIN_RAM = range(0x2000_0000, 0x2002_0000)
TRIGGER, DATA_READY = 2, 3
SYNC_PIN, FIRST_SELECT_PIN = 1, 12
BYTE_US = 8 / 10.5
SHOT_INTERVAL_US = 1_500_137


def volts(time_us: float) -> float:
    """After each trigger, 20 Hz reflections at 0.3 and 0.6 s, and their multiple at 0.9 s."""
    time_s = time_us % SHOT_INTERVAL_US / 1e6
    events = [(0.3, 0.5), (0.6, -0.3), (0.9, -0.06)]
    phases = [((math.pi * 20 * (time_s - at_s)) ** 2, height) for at_s, height in events]
    return sum(height * (1 - 2 * phase) * math.exp(-phase) for phase, height in phases)


class Peripherals:
    def __init__(self, core: Uc, settings: Path) -> None:
        self.core, self.settings = core, settings
        self.registers: defaultdict[int, int] = defaultdict(int, {RCC_CR: 0x83})
        self.converters = [Converter(self.ground) for _ in range(4)]
        self.to_board: deque[int] = deque()
        self.to_host = bytearray()
        self.unmasked = self.port_b = 0
        self.spi_byte: int | None = None
        self.now_us = self.sync_fell_us = 0.0
        self.trigger_us = float(SHOT_INTERVAL_US)
        self.transfer_end_us = math.inf

    def ground(self, time_us: float) -> float:
        """Quiet until the first trigger after SYNC: an arrival would pass for the inputs' offset."""
        is_fired = time_us - time_us % SHOT_INTERVAL_US > self.sync_fell_us
        return volts(time_us) if is_fired else 0.0

    def pending_interrupt(self) -> int | None:
        registers = self.registers
        causes = {
            USART1_IRQ: self.to_board,
            TIM3_IRQ: registers[TIM3_SR] & registers[TIM3_DIER],
            DMA_IRQ: registers[DMA_LISR] & 0x20 and registers[DMA_RECEIVE] & 0x10,
        }
        return next((n for n, cause in causes.items() if cause and self.unmasked >> n & 1), None)

    def next_event_us(self) -> float:
        return min(self.converters[0].next_conversion_us, self.trigger_us, self.transfer_end_us)

    def advance_to(self, now_us: float) -> None:
        self.now_us = now_us
        for converter in self.converters:
            while converter.next_conversion_us <= now_us:
                if converter is self.converters[0] and converter.received is None:
                    self.capture(DATA_READY, converter.next_conversion_us)
                converter.convert()
        if self.trigger_us <= now_us:
            self.capture(TRIGGER, self.trigger_us)
            self.trigger_us += SHOT_INTERVAL_US
        if self.transfer_end_us <= now_us:
            self.end_transfer()

    def has_function(self, port: int, pin: int, function: int) -> bool:
        is_alternate = self.registers[port] >> 2 * pin & 3 == 2
        return is_alternate and self.registers[port + 0x20] >> 4 * pin & 15 == function

    def capture(self, channel: int, at_us: float) -> None:
        registers = self.registers
        # The trigger rises on PB5, and DRDY falls on PB0.
        pin, mode, edge = {
            TRIGGER: (5, registers[TIM3_CCMR1] >> 8, 0b0001),
            DATA_READY: (0, registers[TIM3_CCMR2], 0b0011),
        }[channel]
        is_counting = registers[RCC_APB1ENR] & 3 == 3 and registers[TIM3_CR1] & 1
        is_input = mode & 3 == 1 and registers[TIM3_CCER] >> 4 * (channel - 1) & 15 == edge
        if is_counting and is_input and self.has_function(GPIOB, pin, 2):
            assert registers[TIM3_PSC] == 83, "the timer does not count microseconds"
            registers[TIM3_CCR[channel]] = int(at_us) & 0xFFFF
            registers[TIM3_SR] |= 1 << channel

    def shift(self, sent: bytes) -> bytes:
        registers = self.registers
        assert registers[RCC_APB2ENR] >> 12 & 1 and registers[SPI_CR1] == 0x355, "not mode 1"
        assert all(self.has_function(GPIOA, pin, 5) for pin in (5, 6, 7))
        assert registers[GPIOA + 8] >> 2 * 5 & 3 >= 2, "SCK's pin is too slow"
        (selected,) = (chip for chip in self.converters if chip.received is not None)
        return bytes(map(selected.shift, sent))

    def start_transfer(self) -> None:
        registers = self.registers
        assert registers[RCC_AHB1ENR] >> 22 & 1 and not registers[DMA_LISR], "DMA is not ready"
        # Channel 3, bytes, through the memory, each way; any priority and interrupt.
        for stream, control in ((DMA_RECEIVE, 0x0600_0401), (DMA_SEND, 0x0600_0441)):
            assert registers[stream] & ~0x3_0010 == control and registers[stream + 8] == SPI_DR
            assert registers[stream + 12] in MAIN_RAM, "DMA cannot reach the buffer"
        assert registers[DMA_RECEIVE + 4] == registers[DMA_SEND + 4]
        self.transfer_end_us = self.now_us + BYTE_US * registers[DMA_SEND + 4]

    def end_transfer(self) -> None:
        registers, self.transfer_end_us = self.registers, math.inf
        sent = self.core.mem_read(registers[DMA_SEND + 12], registers[DMA_SEND + 4])
        self.core.mem_write(registers[DMA_RECEIVE + 12], self.shift(sent))
        for stream in (DMA_RECEIVE, DMA_SEND):
            registers[stream] &= ~1
            registers[stream + 4] = 0
        registers[DMA_LISR] = 0x30 << 22 | 0x30

    def drive_port_b(self, levels: int) -> None:
        fallen, risen = self.port_b & ~levels, levels & ~self.port_b
        self.port_b = levels
        if fallen >> SYNC_PIN & 1:
            self.sync_fell_us = self.now_us
        for pin, chip in enumerate(self.converters, FIRST_SELECT_PIN):
            if fallen >> pin & 1:
                chip.select()
            elif risen >> pin & 1 and chip.received is not None:
                chip.deselect(self.now_us)
            if risen >> SYNC_PIN & 1:
                (chip.reset if self.now_us - self.sync_fell_us > 250 else chip.sync)(self.now_us)

    def control_flash(self, control: int) -> None:
        erase, lock = 1 << 16 | 1 << 1, 1 << 31
        if control & erase == erase:
            sector = (control >> 3 & 15) - 10
            assert sector in (0, 1), "the image is being erased"
            self.core.mem_write(SETTINGS + sector * SECTOR_BYTES, b"\xff" * SECTOR_BYTES)
            self.registers[FLASH_CR] &= ~(1 << 16)
        if control & lock:
            self.settings.write_bytes(self.core.mem_read(SETTINGS, 2 * SECTOR_BYTES))

    def read(self, address: int) -> int:
        value = self.registers[address]
        if address == TIM2_CNT:
            # Instructions take no time here, so a wait on the clock must move it.
            self.advance_to(self.now_us + 2)
            return int(self.now_us) & 0xFFFF_FFFF
        if address == RCC_CR:
            # Each oscillator is ready as soon as it is on.
            return value | (value & 0x0501_0001) << 1
        if address == RCC_CFGR:
            return value | (value & 3) << 2
        if address in (USART1_SR, USART2_SR):
            return 0xC0 | bool(address == USART1_SR and self.to_board) << 5
        if address == USART1_DR:
            return self.to_board.popleft()
        if address == SPI_SR:
            return 2 | (self.spi_byte is not None)
        if address == SPI_DR:
            value, self.spi_byte = self.spi_byte or 0, None
        for channel, capture in TIM3_CCR.items():
            if address == capture:
                self.registers[TIM3_SR] &= ~(1 << channel)
        return 0 if address == FLASH_SR else value

    def write(self, address: int, value: int) -> None:
        self.registers[address] = value
        if address == USART1_DR:
            self.to_host.append(value & 0xFF)
        elif address == SPI_DR:
            (self.spi_byte,) = self.shift(bytes([value]))
            self.advance_to(self.now_us + BYTE_US)
        elif address == SPI_CR2 and value == 3:
            self.start_transfer()
        elif address == DMA_LIFCR:
            self.registers[DMA_LISR] &= ~value
        elif address == GPIOB_BSRR:
            self.drive_port_b(self.port_b & ~(value >> 16) | value & 0xFFFF)
        elif address & ~4 == NVIC_ISER:
            self.unmasked |= value << 8 * (address & 4)
        elif address & ~4 == NVIC_ICER:
            self.unmasked &= ~(value << 8 * (address & 4))
        elif address == FLASH_KEYR:
            self.registers[FLASH_CR] &= ~(1 << 31)
        elif address == FLASH_CR:
            self.control_flash(value)
