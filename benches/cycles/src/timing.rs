//! Cycles of Thumb-2 instructions, after the Cortex-M4's Technical Reference Manual.
//!
//! Where the manual gives a range, this takes its upper end. Loads are not overlapped, and an
//! instruction that fails its condition costs as much as one that passes. Memory has no wait states.

/// What a change of the program counter adds.
pub(crate) const REFILL_CYCLES: u64 = 3;

/// One or two halfwords, the first on top.
#[derive(Clone, Copy)]
pub(crate) struct Instruction(pub(crate) u32);

impl Instruction {
    fn is(self, mask: u32, pattern: u32) -> bool {
        self.0 & mask == pattern
    }

    fn listed(self, mask: u32) -> u64 {
        (self.0 & mask).count_ones().into()
    }

    /// The n of `dbg #n`.
    pub(crate) fn marker(self) -> Option<usize> {
        self.is(!0xF, 0xF3AF_80F0).then_some(self.0 as usize & 0xF)
    }

    /// Without any refill, and without a wait for `previous`.
    fn own_cycles(self) -> u64 {
        match self.0 {
            0x4800..=0x9FFF => 2,                                        // LDR, STR
            0xB400..=0xB5FF | 0xBC00..=0xBDFF => 1 + self.listed(0x1FF), // PUSH, POP
            0xC000..=0xCFFF => 1 + self.listed(0xFF),                    // LDM, STM
            0..=0xFFFF => 1,
            _ if self.is(0xFE40_0000, 0xE800_0000) => 1 + self.listed(0xFFFF), // LDM, STM
            _ if self.is(0xFF60_0000, 0xE840_0000) => 2, // LDREX, STREX, TBB, TBH
            _ if self.is(0xFE40_0000, 0xE840_0000) => 3, // LDRD, STRD
            _ if self.is(0xFE00_0000, 0xF800_0000) => 2, // LDR, STR
            _ if self.is(0xFFD0_0000, 0xFB90_0000) => 12, // SDIV, UDIV
            _ if self.is(0xFFE0_0000, 0xEC40_0000) => 2, // VMOV of two registers
            _ if self.is(0xFF20_0000, 0xED00_0000) => 2 + self.listed(0x100), // VLDR, VSTR
            _ if self.is(0xFE00_0000, 0xEC00_0000) => 1 + u64::from(self.0 & 0xFF), // VLDM, VSTM
            _ => match self.arithmetic() {
                Some(Arithmetic::Accumulate) => 3,
                Some(Arithmetic::Divide | Arithmetic::Root) => 14,
                _ => 1,
            },
        }
    }

    /// The FPU's arithmetic takes a cycle more if the next instruction uses its result.
    pub(crate) fn cycles_after(self, previous: Option<Self>) -> u64 {
        let result = previous.filter(|previous| previous.arithmetic().is_some());
        let waits = result.is_some_and(|result| self.reads(result.registers()[0]));
        self.own_cycles() + u64::from(waits)
    }

    fn is_fpu_operation(self) -> bool {
        self.is(0xFF00_0F10, 0xEE00_0A00)
    }

    fn arithmetic(self) -> Option<Arithmetic> {
        let kind = match self.0 >> 20 & 0b1011 {
            0b0000 | 0b0001 | 0b1001 | 0b1010 => Arithmetic::Accumulate,
            0b0010 | 0b0011 => Arithmetic::Binary,
            0b1000 => Arithmetic::Divide,
            _ if self.is(0xF_00C0, 0x1_00C0) => Arithmetic::Root,
            _ if self.is(0x8_0040, 0x8_0040) => Arithmetic::Convert,
            _ => return None,
        };
        self.is_fpu_operation().then_some(kind)
    }

    /// The numbers of Sd, Sn and Sm.
    fn registers(self) -> [u32; 3] {
        [(12, 22), (16, 7), (0, 5)]
            .map(|(high, low)| (self.0 >> high & 0xF) << 1 | self.0 >> low & 1)
    }

    fn reads(self, register: u32) -> bool {
        let [d, n, m] = self.registers().map(|number| number == register);
        match self.arithmetic() {
            Some(Arithmetic::Accumulate) => d || n || m,
            Some(Arithmetic::Binary | Arithmetic::Divide) => n || m,
            Some(Arithmetic::Root | Arithmetic::Convert) => m,
            None if self.is(0xFF30_0F00, 0xED00_0A00) => d, // VSTR
            None if self.is(0xFFF0_0F10, 0xEE10_0A10) => n, // VMOV to the core
            None if !self.is_fpu_operation() || self.is(0x40, 0) => false, // Or VMOV of a constant
            None if self.is(0xE_0000, 0x4_0000) => d || (m && self.is(0x1_0000, 0)), // VCMP
            None => m,                                      // VMOV, VABS, VNEG
        }
    }
}

#[derive(Clone, Copy)]
enum Arithmetic {
    Accumulate,
    Binary,
    Divide,
    Root,
    Convert,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The encodings are the GNU assembler's.
    const TIMINGS: &[(&str, u32, u64)] = &[
        ("adds r0, r1, r2", 0x1888, 1),
        ("mla r0, r1, r2, r3", 0xFB01_3002, 1),
        ("umull r0, r1, r2, r3", 0xFBA2_0103, 1),
        ("udiv r0, r1, r2", 0xFBB1_F0F2, 12),
        ("sdiv r0, r1, r2", 0xFB91_F0F2, 12),
        ("bx lr", 0x4770, 1),
        ("ldr r0, [r1]", 0x6808, 2),
        ("str r0, [sp, #4]", 0x9001, 2),
        ("ldrb r8, [r1], #1", 0xF811_8B01, 2),
        ("ldrd r0, r1, [r2, #8]", 0xE9D2_0102, 3),
        ("strd r0, r1, [r2], #8", 0xE8E2_0102, 3),
        ("tbb [pc, r0]", 0xE8DF_F000, 2),
        ("push {r4, r5, lr}", 0xB530, 4),
        ("pop {r4, r8, pc}", 0xE8BD_8110, 4),
        ("ldmia r0!, {r1, r2}", 0xC806, 3),
        ("vadd.f32 s0, s1, s2", 0xEE30_0A81, 1),
        ("vnmul.f32 s0, s1, s2", 0xEE20_0AC1, 1),
        ("vmla.f32 s0, s1, s2", 0xEE00_0A81, 3),
        ("vnmls.f32 s0, s1, s2", 0xEE10_0A81, 3),
        ("vfma.f32 s0, s1, s2", 0xEEA0_0A81, 3),
        ("vfnma.f32 s0, s1, s2", 0xEE90_0AC1, 3),
        ("vdiv.f32 s0, s1, s2", 0xEE80_0A81, 14),
        ("vsqrt.f32 s0, s1", 0xEEB1_0AE0, 14),
        ("vneg.f32 s0, s1", 0xEEB1_0A60, 1),
        ("vcvt.f32.s32 s0, s1", 0xEEB8_0AE0, 1),
        ("vmov r0, s1", 0xEE10_0A90, 1),
        ("vmov r0, r1, d0", 0xEC51_0B10, 2),
        ("vldr s0, [r0]", 0xED90_0A00, 2),
        ("vstr d0, [r0]", 0xED80_0B00, 3),
        ("vldmia r0!, {s0-s3}", 0xECB0_0A04, 5),
        ("vpush {d8-d9}", 0xED2D_8B04, 5),
    ];

    /// Each with its wait after `vmul.f32 s3, s1, s2`.
    const WAITS: &[(&str, u32, u64)] = &[
        ("vadd.f32 s0, s3, s1", 0xEE31_0AA0, 1),
        ("vadd.f32 s3, s1, s2", 0xEE70_1A81, 0),
        ("vmla.f32 s3, s1, s2", 0xEE40_1A81, 1),
        ("vsqrt.f32 s0, s3", 0xEEB1_0AE1, 1),
        ("vabs.f32 s0, s3", 0xEEB0_0AE1, 1),
        ("vcmp.f32 s3, #0", 0xEEF5_1A40, 1),
        ("vstr s3, [r0]", 0xEDC0_1A00, 1),
        ("vldr s3, [r0]", 0xEDD0_1A00, 0),
        ("vmov r0, s3", 0xEE11_0A90, 1),
        ("vmov.f32 s3, #1.0", 0xEEF7_1A00, 0),
        ("adds r3, r3, r3", 0x18DB, 0),
    ];

    #[test]
    fn instructions_take_the_manuals_cycles() {
        for &(text, code, cycles) in TIMINGS {
            assert_eq!(Instruction(code).cycles_after(None), cycles, "{text}");
        }
    }

    #[test]
    fn only_a_use_of_the_fpus_latest_result_waits() {
        let product = Instruction(0xEE60_1A81);
        for &(text, code, wait) in WAITS {
            let next = Instruction(code);
            assert_eq!(
                next.cycles_after(Some(product)) - next.cycles_after(None),
                wait,
                "{text}"
            );
        }
    }
}
