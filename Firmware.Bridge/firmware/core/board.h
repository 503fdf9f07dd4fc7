/* All that the core asks of a board. Times are in ticks. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The output word. All zeros is the safe state: every electrode shorted, light off. */
enum {
  /* Each source has these six bits, at source * OUT_SOURCE_BITS. */
  OUT_ADDRESS = 0x07,
  OUT_FINE = 0x08,
  OUT_CONNECT = 0x10,
  OUT_LATCH = 0x20,
  OUT_SOURCE_BITS = 6,

  OUT_TRIGGER = 0x1000,
  OUT_LIGHT = 0x2000,
};

enum { BOARD_NAME_BYTES = 16, ADC_RING = 8192, ADC_MIDDLE = 2048, ADC_TOP = 4095 };

void board_serial(char serial[BOARD_NAME_BYTES]);
bool board_is_simulated(void);
bool board_was_reset_by_watchdog(void);
void board_feed_watchdog(void);
/* Returns after an interrupt, and within a millisecond. */
void board_sleep(void);

uint64_t board_time(void);
uint32_t board_time_low(void);
/* Asks for player_service(), which pre-empts everything else. False if that time has already come. */
bool board_wake_player_at(uint32_t time);
void board_wake_player(void);

void board_set_outputs(uint32_t word);
/* Safe beside player_service(). */
void board_clear_outputs(uint32_t bits);
/* The code takes effect with the source's next OUT_LATCH. */
void board_load_dac(unsigned source, int32_t code);

/* True if the stop loop is open, or has been since board_forget_stop(). */
bool board_stop_seen(void);
void board_forget_stop(void);
/* True if the trigger input has risen since board_forget_trigger(), and then when it first did. */
bool board_trigger_seen(uint32_t *time);
void board_forget_trigger(void);

/* Converts current and then voltage of each source in the mask, round and round. Returns when the first was sampled. */
uint32_t board_adc_start(unsigned sources);
void board_adc_stop(void);
/* Conversions since the start. Number n stays at board_adc_ring()[n % ADC_RING] until it is overwritten. */
uint32_t board_adc_count(void);
const volatile uint16_t *board_adc_ring(void);
/* The input that a code stands for, in half steps from mid-scale. */
int32_t board_adc_halves(uint32_t code);

bool board_receive(uint8_t *byte);
/* Does not wait. What does not fit is dropped whole, and the host asks again. */
void board_send(const uint8_t *bytes, size_t length);
