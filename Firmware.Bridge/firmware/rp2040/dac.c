/* Two DAC8832s on one SPI bus. Each takes a 16-bit word while selected, and puts it out when its LDAC goes low. */
#include "ceilings.h"
#include "port.h"

enum { MID_SCALE = 0x8000, CLOCK_DIVIDER = 4 /* 31.25 MHz */ };

void board_load_dac(unsigned source, int32_t code) {
  uint32_t select = 1u << (PIN_DAC_SELECT + source);
  SIO_OUT_CLR = select;
  SPI_DR = (uint32_t)(MID_SCALE + code);
  while (SPI_SR & SPI_BUSY) {
  }
  (void)SPI_DR;
  SIO_OUT_SET = select;
}

/* The DACs keep their last codes through a reset of the processor. */
void dac_start(void) {
  SPI_CPSR = CLOCK_DIVIDER;
  SPI_CR0 = SPI_16_BIT_MODE_0;
  SPI_CR1 = SPI_ON;
  use_pin(PIN_DAC_CLOCK, FUNCTION_SPI, PAD_4_MA | PAD_FAST);
  use_pin(PIN_DAC_DATA, FUNCTION_SPI, PAD_4_MA | PAD_FAST);
  for (unsigned source = 0; source < SOURCES; source++) {
    board_load_dac(source, 0);
    board_set_outputs((uint32_t)OUT_LATCH << (source * OUT_SOURCE_BITS));
    for (uint32_t from = board_time_low(); board_time_low() - from < 2;) {
    }
    board_set_outputs(0);
  }
}
