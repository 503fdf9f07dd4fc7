/* A reset lets go of every pin, and their pull-downs short the electrodes. */
#include "port.h"

enum {
  TIMEOUT_US = 10000,
  /* The boot ROM also restarts through the watchdog, after flashing. This tells our resets from those. */
  OURS = 0x5248494C,
};

static bool bitten;

void watchdog_start(void) {
  bitten = WATCHDOG_REASON != 0 && WATCHDOG_SCRATCH0 == OURS;
  WATCHDOG_SCRATCH0 = OURS;
  PSM_WDSEL = PSM_ALL_BUT_OSCILLATORS;
  board_feed_watchdog();
  WATCHDOG_CTRL = WATCHDOG_ON;
}

/* The counter falls by two each microsecond (erratum RP2040-E1). */
void board_feed_watchdog(void) { WATCHDOG_LOAD = 2 * TIMEOUT_US; }

bool board_was_reset_by_watchdog(void) { return bitten; }
