/* The STM32F405RG. Its 64 KiB of core-coupled RAM stay unused, because QEMU lacks them. */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 1024K
  /* Lowest, so that an overflow faults instead of overwriting samples. */
  STACK : ORIGIN = 0x20000000, LENGTH = 12K
  RAM   : ORIGIN = 0x20003000, LENGTH = 116K - 64
  /* Outside every section: QEMU clears even uninitialised ones on reset. */
  NOTE  : ORIGIN = 0x2001FFC0, LENGTH = 64
}

_stack_end = ORIGIN(STACK);
_stack_start = ORIGIN(STACK) + LENGTH(STACK);
_restart_note = ORIGIN(NOTE);
