/* What the files of this port share. docs/firmware.md has the wiring. */
#pragma once

#include "board.h"
#include "registers.h"

enum {
  PIN_UART_TX = 0,
  PIN_UART_RX = 1,
  PIN_DAC_CLOCK = 2,
  PIN_DAC_DATA = 3,
  /* And the next, for the second source. */
  PIN_DAC_SELECT = 4,
  /* The core's output word lies on the pins from here up. */
  PIN_OUTPUTS = 6,
  PIN_TRIGGER_IN = 20,
  PIN_STOP = 21,
  PIN_STRAP = 22,
  PIN_ADC = 26,
};

enum { SYSTEM_HZ = 125000000, DMA_ADC = 0, DMA_UART = 1, ALARM_PLAYER = 0, ALARM_TICK = 1 };

/* 0 pre-empts the rest, and is the player's alone. */
enum { PRIORITY_PLAYER = 0, PRIORITY_TRIGGER = 1, PRIORITY_OTHER = 2 };

void restart_blocks(uint32_t blocks);
void enable_interrupt(uint32_t irq, uint32_t priority);
void use_pin(uint32_t pin, uint32_t function, uint32_t pad);

void clocks_start(void);
void pins_start(void);
void dac_start(void);
void adc_start(void);
void uart_start(void);
void timer_start(void);
void watchdog_start(void);
void serial_number_read(void);
/* Hands the next queued bytes to the DMA, once it is free. */
void uart_flush(void);
void timer_acknowledge_player(void);

void on_reset(void);
void on_player_alarm(void);
void on_tick(void);
void on_trigger(void);
void on_uart(void);
_Noreturn void run(void);
