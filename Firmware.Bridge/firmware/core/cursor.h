/* Walks through a track's pulses with additions alone. */
#pragma once

#include "track.h"

typedef struct {
  const Track *track;
  uint32_t index;
  int32_t level;
  bool captured;
  /* The outputs that stay high from its first edge until that of the next pulse. A wider field would slow the queue. */
  uint16_t held;
  /* When the electrode is connected for it. */
  uint64_t opens;
} Pulse;

typedef struct {
  uint64_t ticks;
  uint32_t rest;
} Accumulator;

typedef struct {
  Pulse pulse;
  uint64_t first_opens;
  Accumulator repeat;
  Accumulator within;
  uint32_t in_burst;
  uint32_t in_stride;
  int32_t level_step;
  uint32_t level_fraction;
  uint32_t level_rest;
} Cursor;

/* Puts the cursor on the first pulse. The origin is the time of the program's tick 0. */
void cursor_start(Cursor *cursor, const Track *track, uint64_t origin);
void cursor_advance(Cursor *cursor);
bool cursor_has_pulse(const Cursor *cursor);
