/* The microsecond timer: one alarm for the player, and one that wakes the main loop. */
#include "port.h"

enum { TICK_US = 1000 };

void enable_interrupt(uint32_t irq, uint32_t priority) {
  NVIC_IPR(irq) |= priority << (8 * (irq % 4) + 6);
  NVIC_ISER = 1u << irq;
}

void timer_start(void) {
  TIMER_INTE = 1u << ALARM_PLAYER | 1u << ALARM_TICK;
  on_tick();
  enable_interrupt(IRQ_TIMER_0, PRIORITY_PLAYER);
  enable_interrupt(IRQ_TIMER_1, PRIORITY_OTHER);
}

uint32_t board_time_low(void) { return TIMER_RAWL; }

uint64_t board_time(void) {
  uint32_t high;
  uint32_t low;
  do {
    high = TIMER_RAWH;
    low = TIMER_RAWL;
  } while (high != TIMER_RAWH);
  return (uint64_t)high << 32 | low;
}

/* An alarm matches on equality, so one that is set too late would wait for the counter to wrap. */
static bool set_alarm(uint32_t alarm, uint32_t time) {
  TIMER_ALARM(alarm) = time;
  return (int32_t)(time - TIMER_RAWL) > 0;
}

bool board_wake_player_at(uint32_t time) { return set_alarm(ALARM_PLAYER, time); }

void board_wake_player(void) { SET(TIMER_INTF) = 1u << ALARM_PLAYER; }

void timer_acknowledge_player(void) {
  TIMER_INTF = 0;
  TIMER_INTR = 1u << ALARM_PLAYER;
}

void on_tick(void) {
  TIMER_INTR = 1u << ALARM_TICK;
  while (!set_alarm(ALARM_TICK, TIMER_RAWL + TICK_US)) {
  }
}

/* Any interrupt since the last call has left the event flag set, so none is slept through. */
void board_sleep(void) { __asm__ volatile("wfe" ::: "memory"); }
