#include "cursor.h"

static Accumulator from_zero(const Period *period) { return (Accumulator){.rest = period->denominator / 2}; }

static void accumulate(Accumulator *sum, const Period *period) {
  sum->ticks += period->whole;
  sum->rest += period->numerator;
  if (sum->rest >= period->denominator) {
    sum->rest -= period->denominator;
    sum->ticks++;
  }
}

void cursor_start(Cursor *cursor, const Track *track, uint64_t origin) {
  cursor->first_opens = origin + track->start - track->before_ticks;
  cursor->pulse = (Pulse){.track = track, .level = track->first_level, .captured = true, .opens = cursor->first_opens};
  cursor->pulse.held = (uint16_t)track->held_outputs;
  cursor->repeat = from_zero(&track->period);
  cursor->within = from_zero(&track->burst_period);
  cursor->in_burst = 0;
  cursor->in_stride = 0;

  /* The rise from one pulse to the next, as a whole part rounded down and a fraction of the steps. */
  int32_t steps = track->pulses > 1 ? (int32_t)track->pulses - 1 : 1;
  int32_t rise = track->last_level - track->first_level;
  int32_t fraction = rise % steps;
  cursor->level_step = rise / steps - (fraction < 0 ? 1 : 0);
  cursor->level_fraction = (uint32_t)(fraction < 0 ? fraction + steps : fraction);
  cursor->level_rest = (uint32_t)steps / 2;
}

void cursor_advance(Cursor *cursor) {
  Pulse *pulse = &cursor->pulse;
  const Track *track = pulse->track;
  uint32_t last = track->pulses - 1;
  pulse->index++;

  if (++cursor->in_burst == track->burst_pulses) {
    cursor->in_burst = 0;
    cursor->within = from_zero(&track->burst_period);
    accumulate(&cursor->repeat, &track->period);
  } else {
    accumulate(&cursor->within, &track->burst_period);
  }
  pulse->opens = cursor->first_opens + cursor->repeat.ticks + cursor->within.ticks;
  pulse->held = cursor->in_burst + 1 == track->burst_pulses ? 0 : (uint16_t)track->held_outputs;

  pulse->level += cursor->level_step;
  cursor->level_rest += cursor->level_fraction;
  if (cursor->level_rest >= last) {
    cursor->level_rest -= last;
    pulse->level++;
  }

  if (++cursor->in_stride == track->stride) {
    cursor->in_stride = 0;
  }
  pulse->captured = cursor->in_stride == 0 || pulse->index == last;
}

bool cursor_has_pulse(const Cursor *cursor) { return cursor->pulse.index < cursor->pulse.track->pulses; }
