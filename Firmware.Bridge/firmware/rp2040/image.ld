/* Everything but the start-up code runs from RAM, so that no edge ever waits for the flash. There is no heap. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 2M
  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 256K
  STACK (rw) : ORIGIN = 0x20040000, LENGTH = 8K
}

ENTRY(on_reset)

SECTIONS {
  .boot2 : {
    KEEP(*(.boot2))
    ASSERT(. <= 252, "the boot block leaves no room for its checksum");
    . = 256;
  } > FLASH

  .start : {
    KEEP(*(.start_vectors))
    *(.start)
    . = ALIGN(8);
  } > FLASH

  .ram : {
    ram_start = .;
    KEEP(*(.vectors))
    *(.text .text.* .rodata .rodata.* .data .data.*)
    . = ALIGN(4);
    ram_end = .;
  } > RAM AT > FLASH
  ram_image = LOADADDR(.ram);

  .bss (NOLOAD) : {
    bss_start = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > RAM

  .noinit (NOLOAD) : { *(SORT_BY_ALIGNMENT(.noinit.*)) } > RAM

  stack_top = ORIGIN(STACK) + LENGTH(STACK);
  /DISCARD/ : { *(.ARM.exidx*) }
}
