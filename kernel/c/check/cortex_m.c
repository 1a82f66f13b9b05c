// Start-up for a Cortex-M in QEMU, which loads the statics itself. It talks by semihosting.
#include "check.h"

enum { WRITE_TEXT = 0x04, EXIT = 0x18, EXIT_DONE = 0x20026, EXIT_FAILED = 0x20023 };

extern uint32_t stack_top[];
int main(void);
void reset(void);

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void put(const char *text) { semihost(WRITE_TEXT, (uintptr_t)text); }

void fail(const char *what, const char *why) {
    put("failed: ");
    put(what);
    put(": ");
    put(why);
    put("\n");
    semihost(EXIT, EXIT_FAILED);
}

static void fault(void) { fail("processor", "a fault, or the stack is used up"); }

void reset(void) {
    // Turns the floating-point unit on.
    *(volatile uint32_t *)0xE000ED88 |= 0xFu << 20;
    __asm__ volatile("dsb; isb");
    semihost(EXIT, main() == 0 ? EXIT_DONE : EXIT_FAILED);
}

static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors __attribute__((section(".vectors"), used)) = {stack_top, {reset, fault, fault}};
