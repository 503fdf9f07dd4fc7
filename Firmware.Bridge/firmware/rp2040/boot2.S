/*
 * The second-stage boot block. The boot ROM copies the first 256 bytes of flash to RAM, checks their CRC and runs them.
 * They map the flash into memory with the plain read command 03h, which every SPI flash has, and enter the image.
 * Speed does not matter: the image copies itself to RAM.
 */
  .syntax unified
  .cpu cortex-m0plus
  .thumb

  .equ SSI, 0x18000000
  .equ CTRLR0, 0x00
  .equ CTRLR1, 0x04
  .equ SSIENR, 0x08
  .equ BAUDR, 0x14
  .equ SPI_CTRLR0, 0xF4
  .equ VTOR, 0xE000ED08
  .equ IMAGE, 0x10000100

  .section .boot2, "ax"
  ldr r0, =SSI
  movs r2, #0
  str r2, [r0, #SSIENR]
  str r2, [r0, #CTRLR1]                       /* one frame for each read */
  movs r1, #8
  str r1, [r0, #BAUDR]
  ldr r1, =(31 << 16) | (3 << 8)              /* 32-bit frames, in EEPROM-read mode */
  str r1, [r0, #CTRLR0]
  ldr r1, =(0x03 << 24) | (2 << 8) | (6 << 2) /* command 03h, of 8 bits, and an address of 24 */
  movs r2, #SPI_CTRLR0
  str r1, [r0, r2]
  movs r1, #1
  str r1, [r0, #SSIENR]

  ldr r0, =IMAGE
  ldr r1, =VTOR
  str r0, [r1]
  ldr r1, [r0]
  mov sp, r1
  ldr r1, [r0, #4]
  bx r1
  .ltorg
