#include "track.h"

#include "board.h"

#define MAX_TICKS (UINT64_C(1) << 48)

static void read_period(Period *period, Reader *reader) {
  period->whole = read_u32(reader);
  period->numerator = read_u32(reader);
  period->denominator = read_u32(reader);
}

static void read_fields(Track *track, Reader *reader) {
  track->channel = read_u16(reader);
  track->start = read_u64(reader);
  track->repeats = read_u32(reader);
  read_period(&track->period, reader);
  track->burst_pulses = read_u32(reader);
  read_period(&track->burst_period, reader);
  track->first_level = read_u16(reader);
  track->last_level = read_u16(reader);
  track->stride = read_u32(reader);
  track->sample_ticks = read_u32(reader);
  track->lead_samples = read_u16(reader);
  track->samples = read_u16(reader);
  track->segment_count = read_u8(reader);
  for (uint32_t i = 0; i < track->segment_count; i++) {
    Segment segment;
    segment.weight = (int16_t)read_u16(reader);
    segment.ticks = read_u32(reader);
    if (i < MAX_SEGMENTS) {
      track->segments[i] = segment;
    }
  }
  track->trim = (int16_t)read_u16(reader);
  track->flags = read_u8(reader);
}

static uint32_t magnitude(int32_t value) { return (uint32_t)(value < 0 ? -value : value); }

static uint32_t larger(uint32_t a, uint32_t b) { return a > b ? a : b; }

static bool is_proper(const Period *period, uint32_t count) {
  return count >= 1 && period->numerator < period->denominator && period->denominator <= INT32_MAX &&
         (uint64_t)count * period->whole < MAX_TICKS;
}

static bool is_in_range(const Track *track) {
  return track->channel < CHANNELS && track->flags <= TRACK_ALL_FLAGS && track->start < MAX_TICKS &&
         track->segment_count >= 1 && track->segment_count <= MAX_SEGMENTS && is_proper(&track->period, track->repeats) &&
         is_proper(&track->burst_period, track->burst_pulses) && (uint64_t)track->repeats * track->burst_pulses <= INT32_MAX &&
         track->stride >= 1 && track->sample_ticks >= 2 * CONVERSION_TICKS && track->sample_ticks <= MAX_SAMPLE_TICKS &&
         track->samples <= MAX_SAMPLES && track->lead_samples < track->samples &&
         (!(track->flags & TRACK_HELD) || track->burst_pulses >= 2);
}

static Result check_pulse(Track *track, uint32_t *pulse_ticks) {
  uint32_t level = larger(magnitude(track->first_level), magnitude(track->last_level));
  uint32_t peak = 0;
  uint64_t ticks = 0;
  int64_t charge = 0;
  int64_t lowest = 0;
  int64_t highest = 0;
  for (uint32_t i = 0; i < track->segment_count; i++) {
    const Segment *segment = &track->segments[i];
    if (segment->ticks < MIN_SEGMENT_TICKS) {
      return RESULT_OUT_OF_RANGE;
    }
    peak = larger(peak, magnitude(segment->weight) * level);
    ticks += segment->ticks;
    charge += (int64_t)segment->weight * segment->ticks;
    lowest = charge < lowest ? charge : lowest;
    highest = charge > highest ? charge : highest;
  }

  /* The length comes first: it bounds the product below. */
  if (ticks > MAX_PULSE_TICKS || (highest - lowest) * level > MAX_CHARGE || magnitude(track->trim) > MAX_TRIM ||
      peak + magnitude(track->trim) > MAX_CODE) {
    return RESULT_OVER_CEILING;
  }
  *pulse_ticks = (uint32_t)ticks;
  track->fine = peak <= FINE_MAX_CODE;
  return charge == 0 ? RESULT_OK : RESULT_UNBALANCED;
}

static Result check_window(Track *track, uint32_t pulse_ticks) {
  uint32_t from_onset = larger((track->samples - track->lead_samples) * track->sample_ticks, pulse_ticks + GUARD_TICKS);
  track->before_ticks = larger(track->lead_samples * track->sample_ticks, GUARD_TICKS);
  track->after_ticks = from_onset - pulse_ticks;
  track->busy_ticks = track->before_ticks + from_onset;

  const Period *burst = &track->burst_period;
  uint64_t steps = track->burst_pulses - 1;
  uint64_t last_in_burst = steps * burst->whole + (steps * burst->numerator + burst->denominator / 2) / burst->denominator;
  uint32_t needed = track->busy_ticks + GUARD_TICKS;
  if ((track->burst_pulses > 1 && needed > burst->whole) ||
      (track->repeats > 1 && last_in_burst + needed > track->period.whole)) {
    return RESULT_OUT_OF_RANGE;
  }
  return track->busy_ticks - pulse_ticks > MAX_MARGIN_TICKS ? RESULT_OVER_CEILING : RESULT_OK;
}

static void work_out_outputs(Track *track) {
  track->source = track->channel % SOURCES;
  uint32_t shift = track->source * OUT_SOURCE_BITS;
  uint32_t connect = (track->flags & TRACK_SHORTED) ? 0u : OUT_CONNECT;
  uint32_t marks = ((track->flags & TRACK_TRIGGER) ? OUT_TRIGGER : 0u) | ((track->flags & TRACK_LIGHT) ? OUT_LIGHT : 0u);
  track->idle_outputs = ((track->channel / SOURCES & OUT_ADDRESS) | (track->fine ? OUT_FINE : 0u)) << shift;
  track->connected_outputs = track->idle_outputs | connect << shift;
  track->held_outputs = (track->flags & TRACK_HELD) ? marks : 0u;
  track->pulse_outputs = track->connected_outputs | (marks & ~track->held_outputs);
}

Result track_read(Track *track, Reader *reader) {
  read_fields(track, reader);
  if (!read_exactly(reader)) {
    return RESULT_MALFORMED;
  }
  if (!is_in_range(track)) {
    return RESULT_OUT_OF_RANGE;
  }

  uint32_t pulse_ticks = 0;
  Result result = check_pulse(track, &pulse_ticks);
  if (result != RESULT_OK) {
    return result;
  }
  track->pulses = track->repeats * track->burst_pulses;
  work_out_outputs(track);
  return check_window(track, pulse_ticks);
}
