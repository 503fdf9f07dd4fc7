/* One 12 MHz crystal times everything, so the ADC's conversions never drift against the timer. */
#include "port.h"

/* pico-sdk gives a crystal 6 ms to start, and 64 ms on boards whose crystals are slow. A millisecond is 47 x 256 cycles. */
enum { CRYSTAL_MHZ = 12, STARTUP_MS = 64, STARTUP_256_CYCLES = 47 * STARTUP_MS };

void restart_blocks(uint32_t blocks) {
  SET(RESETS_RESET) = blocks;
  CLEAR(RESETS_RESET) = blocks;
  while ((RESETS_DONE & blocks) != blocks) {
  }
}

static void start_pll(uint32_t pll, uint32_t multiplier, uint32_t first_divider, uint32_t second_divider) {
  PLL_CS(pll) = 1;
  PLL_FBDIV(pll) = multiplier;
  CLEAR(PLL_PWR(pll)) = PLL_PD | PLL_VCOPD;
  while (!(PLL_CS(pll) & PLL_LOCK)) {
  }
  PLL_PRIM(pll) = first_divider << 16 | second_divider << 12;
  CLEAR(PLL_PWR(pll)) = PLL_POSTDIVPD;
}

void clocks_start(void) {
  XOSC_STARTUP = STARTUP_256_CYCLES;
  XOSC_CTRL = XOSC_ENABLE | XOSC_1_TO_15_MHZ;
  while (!(XOSC_STATUS & XOSC_STABLE)) {
  }

  /* Off the PLLs, if anything left them running, before they are reset. */
  CLEAR(CLK_SYS_CTRL) = CLK_SYS_FROM_AUX;
  while (CLK_SYS_SELECTED != 1u << CLK_SYS_FROM_REF) {
  }
  CLK_REF_DIV = CLK_DIV_ONE;
  CLK_REF_CTRL = CLK_REF_FROM_XOSC;
  while (CLK_REF_SELECTED != 1u << CLK_REF_FROM_XOSC) {
  }

  restart_blocks(RESET_PLL_SYS | RESET_PLL_USB);
  start_pll(PLL_SYS, 125, 6, 2); /* 1500 MHz / 12 = 125 MHz */
  start_pll(PLL_USB, 100, 5, 5); /* 1200 MHz / 25 = 48 MHz, for the ADC */

  /* Auxiliary source 0 is the right one for all three: the system PLL, the system clock and the USB PLL. */
  CLK_SYS_DIV = CLK_DIV_ONE;
  CLK_SYS_CTRL = CLK_SYS_FROM_REF;
  CLK_SYS_CTRL = CLK_SYS_FROM_AUX;
  while (CLK_SYS_SELECTED != 1u << CLK_SYS_FROM_AUX) {
  }
  CLK_PERI_CTRL = CLK_ENABLE;
  CLK_ADC_DIV = CLK_DIV_ONE;
  CLK_ADC_CTRL = CLK_ENABLE;

  WATCHDOG_TICK = WATCHDOG_TICK_ON | CRYSTAL_MHZ;
  restart_blocks(RESET_TIMER | RESET_DMA | RESET_SPI0 | RESET_UART0 | RESET_ADC);
}
