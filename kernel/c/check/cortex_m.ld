/* The stack is as large as the manual says, and lowest, so that an overflow faults. run.sh gives the addresses. */
MEMORY
{
  FLASH : ORIGIN = flash_start, LENGTH = 512K
  STACK : ORIGIN = ram_start, LENGTH = 15K
  RAM   : ORIGIN = ram_start + 15K, LENGTH = 113K
}

ENTRY(reset)
stack_top = ORIGIN(STACK) + LENGTH(STACK);

SECTIONS
{
  .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) } > FLASH
  .data : { *(.data .data.*) } > RAM
  .bss : { *(.bss .bss.*) } > RAM
  /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}
