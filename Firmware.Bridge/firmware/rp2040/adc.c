/* The ADC converts every 2 us, and the DMA writes the results round a ring. Inputs: current and voltage of each source. */
#include "port.h"

enum { RING_BITS = 14, INPUTS = 4 };

_Static_assert(sizeof(uint16_t) * ADC_RING == 1u << RING_BITS, "the DMA wraps at a power of two");

__attribute__((section(".noinit.adc"), aligned(1 << RING_BITS))) static volatile uint16_t ring[ADC_RING];

void adc_start(void) {
  for (uint32_t input = 0; input < INPUTS; input++) {
    use_pin(PIN_ADC + input, FUNCTION_NONE, PAD_OUTPUT_OFF);
  }
  board_adc_stop();
}

uint32_t board_adc_start(unsigned sources) {
  uint32_t inputs = ((sources & 1u) ? 0x3u : 0u) | ((sources & 2u) ? 0xCu : 0u);
  uint32_t setting = ADC_ON | inputs << ADC_RROBIN_SHIFT | ((sources & 1u) ? 0u : 2u) << ADC_AINSEL_SHIFT;
  ADC_CS = setting;
  ADC_FCS = ADC_FIFO_TO_DMA | ADC_FIFO_OVER;
  DMA_READ_ADDR(DMA_ADC) = (uintptr_t)&ADC_FIFO;
  DMA_WRITE_ADDR(DMA_ADC) = (uintptr_t)ring;
  DMA_TRANS_COUNT(DMA_ADC) = UINT32_MAX;
  DMA_CTRL_TRIG(DMA_ADC) = DMA_PACED(DMA_ADC, DREQ_ADC) | DMA_HALFWORDS | DMA_WRITE_RING(RING_BITS);

  /* Nothing may come between the start and its stamp. */
  __asm__ volatile("cpsid i" ::: "memory");
  ADC_CS = setting | ADC_START_MANY;
  uint32_t time = board_time_low();
  __asm__ volatile("cpsie i" ::: "memory");
  return time;
}

void board_adc_stop(void) {
  ADC_CS = ADC_ON;
  while (!(ADC_CS & ADC_READY)) {
  }
  DMA_CHAN_ABORT = 1u << DMA_ADC;
  while (DMA_CTRL_TRIG(DMA_ADC) & DMA_BUSY) {
  }
  while (!(ADC_FCS & ADC_FIFO_EMPTY)) {
    (void)ADC_FIFO;
  }
}

/* The newest conversion may still be on the bus. After an overflow no conversion's number can be trusted. */
uint32_t board_adc_count(void) {
  uint32_t moved = UINT32_MAX - DMA_TRANS_COUNT(DMA_ADC);
  return moved == 0 || (ADC_FCS & ADC_FIFO_OVER) ? 0 : moved - 1;
}

const volatile uint16_t *board_adc_ring(void) { return ring; }

/*
 * Erratum RP2040-E11: codes 511, 1535, 2559 and 3583 are each about 8.5 steps too wide, and stand for their middles. Codes are
 * missing for about 1.5 steps below mid-scale. Both figures are means of five measured chips (docs/firmware.md).
 */
int32_t board_adc_halves(uint32_t code) {
  enum { WIDE_HALVES = 17, MISSING_HALVES = 3 };
  uint32_t wide_below = (code + 512) >> 10;
  uint32_t halves = 2 * code + WIDE_HALVES * wide_below + ((code & 1023) == 511 ? WIDE_HALVES / 2 : 0);
  return (int32_t)(halves - MISSING_HALVES * (code >> 11)) - (2 * ADC_MIDDLE + 2 * WIDE_HALVES - MISSING_HALVES);
}
