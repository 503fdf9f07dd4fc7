/* One electrode's part of a program, and the checks that it must pass to be stored. */
#pragma once

#include "bytes.h"
#include "ceilings.h"
#include "protocol.h"

enum { TRACK_MAX_BYTES = 62 + 6 * MAX_SEGMENTS };

typedef struct {
  uint32_t whole;
  uint32_t numerator;
  uint32_t denominator;
} Period;

typedef struct {
  int32_t weight;
  uint32_t ticks;
} Segment;

typedef struct {
  /* Worked out from the rest. */
  uint32_t source;
  uint32_t pulses;
  uint32_t before_ticks; /* from connecting to the pulse */
  uint32_t after_ticks;  /* from the pulse's end to shorting */
  uint32_t busy_ticks;   /* from connecting to shorting */
  uint32_t idle_outputs;
  uint32_t connected_outputs;
  uint32_t pulse_outputs;
  uint32_t held_outputs; /* high from the first pulse of each burst to its last */
  bool fine;

  int32_t trim;
  uint32_t segment_count;
  uint32_t channel;
  uint32_t flags;
  uint64_t start;
  uint32_t repeats;
  Period period;
  uint32_t burst_pulses;
  Period burst_period;
  int32_t first_level;
  int32_t last_level;
  uint32_t stride;
  uint32_t sample_ticks;
  uint32_t lead_samples;
  uint32_t samples;
  Segment segments[MAX_SEGMENTS];
} Track;

/* Unless this gives RESULT_OK the track holds rubbish. If it does, the track was no longer than TRACK_MAX_BYTES. */
Result track_read(Track *track, Reader *reader);
