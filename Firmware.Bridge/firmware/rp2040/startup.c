/* From the boot block to run(), and what happens when the processor faults. */
#include "port.h"

extern uint32_t ram_image[], ram_start[], ram_end[], bss_start[], bss_end[], stack_top[];

typedef void (*Handler)(void);

enum { FIRST_IRQ = 16 };

/* Shorts the electrodes at once, and leaves the rest to the watchdog. */
static void on_crash(void) {
  for (;;) {
    board_set_outputs(0);
  }
}

__attribute__((section(".start_vectors"), used)) static const struct {
  const uint32_t *stack;
  Handler reset;
} start_vectors = {stack_top, on_reset};

/* An empty entry is itself a hard fault, so whatever is not listed ends in on_crash as well. */
__attribute__((section(".vectors"), used)) static const Handler vectors[FIRST_IRQ + IRQ_COUNT] = {
    [2] = on_crash,
    [3] = on_crash,
    [FIRST_IRQ + IRQ_TIMER_0] = on_player_alarm,
    [FIRST_IRQ + IRQ_TIMER_1] = on_tick,
    [FIRST_IRQ + IRQ_IO_BANK0] = on_trigger,
    [FIRST_IRQ + IRQ_UART0] = on_uart,
};

/* Runs from flash, and can call nothing until the copy is done. */
__attribute__((section(".start"), used)) void on_reset(void) {
  const uint32_t *from = ram_image;
  for (volatile uint32_t *to = ram_start; (uintptr_t)to < (uintptr_t)ram_end; to++) {
    *to = *from++;
  }
  for (volatile uint32_t *to = bss_start; (uintptr_t)to < (uintptr_t)bss_end; to++) {
    *to = 0;
  }
  SCB_VTOR = (uintptr_t)vectors;

  /* Through a pointer that the compiler cannot see through, or it would inline the firmware into the flash. */
  volatile Handler enter = run;
  enter();
}
