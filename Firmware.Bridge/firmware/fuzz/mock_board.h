/* A board of plain memory for the core to run on, which aborts the moment that an output breaks a promise. */
#pragma once

#include "commands.h"

typedef struct {
  Device *device;
  Commands *commands;
  bool stop_loop_open;
  bool stop_was_open;
  bool triggered;
  uint32_t trigger_time;
  /* Set by the fuzzer when it sends a Fire, without which no electrode may ever be connected. */
  bool may_play;
  uint64_t pulses;
  uint64_t replies;
  uint64_t results[RESULT_SELF_TEST_FAILED + 1];
} Mock;

extern Mock mock;

void require(bool holds, const char *promise);
uint32_t random_below(uint32_t bound);
void random_seed(uint64_t seed);

/* Powers up a new device, with the timer at `time`. */
void mock_power_up(uint64_t time);
/* Runs the main loop until it has taken these bytes, and then for `ticks` more. */
void mock_run(const uint8_t *bytes, size_t length, uint32_t ticks);
bool mock_is_safe(void);
