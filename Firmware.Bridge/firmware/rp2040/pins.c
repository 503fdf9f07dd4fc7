/* The switches, the light, the trigger jacks and the stop loop. */
#include "port.h"

enum {
  LATCH_PINS = (OUT_LATCH | OUT_LATCH << OUT_SOURCE_BITS) << PIN_OUTPUTS,
  /* These rest high. */
  ACTIVE_LOW_PINS = LATCH_PINS | 3 << PIN_DAC_SELECT,
  DRIVEN_PINS = (1 << PIN_TRIGGER_IN) - (1 << PIN_DAC_SELECT),
  INPUT_PAD = PAD_INPUT | PAD_SCHMITT,
};

static volatile bool triggered;
static volatile uint32_t trigger_time;

void use_pin(uint32_t pin, uint32_t function, uint32_t pad) {
  PAD(pin) = pad;
  GPIO_CTRL(pin) = function;
}

void pins_start(void) {
  restart_blocks(RESET_IO_BANK0 | RESET_PADS_BANK0);
  board_set_outputs(0);
  SIO_OE = DRIVEN_PINS;
  for (uint32_t pin = PIN_DAC_SELECT; pin < PIN_TRIGGER_IN; pin++) {
    use_pin(pin, FUNCTION_SIO, PAD_4_MA | PAD_FAST);
  }
  use_pin(PIN_TRIGGER_IN, FUNCTION_SIO, INPUT_PAD | PAD_PULL_DOWN);
  /* The loop holds this pin low, so a pressed button, a cut wire and a missing plug all read as a stop. */
  use_pin(PIN_STOP, FUNCTION_SIO, INPUT_PAD | PAD_PULL_UP);
  use_pin(PIN_STRAP, FUNCTION_SIO, INPUT_PAD | PAD_PULL_DOWN);
  enable_interrupt(IRQ_IO_BANK0, PRIORITY_TRIGGER);
}

void board_set_outputs(uint32_t word) { SIO_OUT = word << PIN_OUTPUTS ^ ACTIVE_LOW_PINS; }

void board_clear_outputs(uint32_t bits) { SIO_OUT_CLR = bits << PIN_OUTPUTS; }

bool board_is_simulated(void) { return SIO_IN & 1u << PIN_STRAP; }

/* The pin's edge detector remembers an opening too short for any poll. */
bool board_stop_seen(void) { return (SIO_IN & 1u << PIN_STOP) || (GPIO_INTR(PIN_STOP) & GPIO_EDGE_HIGH(PIN_STOP)); }

void board_forget_stop(void) { GPIO_INTR(PIN_STOP) = GPIO_EDGE_HIGH(PIN_STOP); }

/* One edge for each fire, so that a noisy input cannot keep the processor busy. */
void on_trigger(void) {
  uint32_t now = board_time_low();
  if (GPIO_PROC0_INTE(PIN_TRIGGER_IN) & GPIO_INTR(PIN_TRIGGER_IN)) {
    GPIO_PROC0_INTE(PIN_TRIGGER_IN) = 0;
    trigger_time = now;
    triggered = true;
  }
}

bool board_trigger_seen(uint32_t *time) {
  bool seen = triggered;
  *time = trigger_time;
  return seen;
}

void board_forget_trigger(void) {
  GPIO_PROC0_INTE(PIN_TRIGGER_IN) = 0;
  GPIO_INTR(PIN_TRIGGER_IN) = GPIO_EDGE_HIGH(PIN_TRIGGER_IN);
  triggered = false;
  GPIO_PROC0_INTE(PIN_TRIGGER_IN) = GPIO_EDGE_HIGH(PIN_TRIGGER_IN);
}
