#include "sampler.h"

#include "board.h"

enum {
  ZERO_ROUNDS = 512,
  /* Lets the front end settle after a change of gain. */
  SETTLE_ROUNDS = 16,
  ZERO_TIMEOUT_TICKS = 8000,
  /* An input further than this from mid-scale, with no current flowing, is broken or not wired. */
  MAX_ZERO = 8 * 100,
  /* Beyond the conversions that are being read, for those that the ADC adds meanwhile. */
  RING_MARGIN = 1024,
  /* In half steps. An input at a rail reads some 15 codes from the end, so the last 3 % of the range count as clipped. */
  CLIPPED = 2 * (ADC_MIDDLE - 64),
  /* A sum of n conversions in half steps, times SCALE / n, and shifted by SCALE_SHIFT, is their mean in eighths. */
  SCALE = 1 << 18,
  SCALE_SHIFT = 16,
};

static int32_t conversion(uint32_t number) { return board_adc_halves(board_adc_ring()[number % ADC_RING] & ADC_TOP); }

static uint32_t place_of(const Sampler *sampler, uint32_t source) { return sampler->round == 2 ? 0 : 2 * source; }

static int32_t eighths(int32_t scaled) { return (scaled + (1 << (SCALE_SHIFT - 1))) >> SCALE_SHIFT; }

static bool read_zero(const Sampler *sampler, uint32_t place, int32_t *zero) {
  int32_t sum = 0;
  for (uint32_t round = SETTLE_ROUNDS; round < SETTLE_ROUNDS + ZERO_ROUNDS; round++) {
    sum += conversion(round * sampler->round + place);
  }
  *zero = eighths(sum * (SCALE / ZERO_ROUNDS));
  return *zero >= -MAX_ZERO && *zero <= MAX_ZERO;
}

static bool read_zeros(Sampler *sampler, unsigned fine) {
  board_set_outputs(fine * (OUT_FINE | OUT_FINE << OUT_SOURCE_BITS));
  board_feed_watchdog();
  sampler_run(sampler, true);
  bool good = true;
  while (good && board_adc_count() < (SETTLE_ROUNDS + ZERO_ROUNDS) * sampler->round) {
    board_sleep();
    good = board_time() - sampler->started < ZERO_TIMEOUT_TICKS;
  }
  sampler_run(sampler, false);

  for (uint32_t source = 0; source < SOURCES; source++) {
    if (sampler->sources & 1u << source) {
      uint32_t place = place_of(sampler, source);
      good = good && read_zero(sampler, place, &sampler->zero_current[source][fine]) &&
             read_zero(sampler, place + 1, &sampler->zero_voltage[source]);
    }
  }
  return good;
}

Result sampler_prepare(Sampler *sampler, const Track *tracks, uint32_t count) {
  sampler_run(sampler, false);
  sampler->sources = 0;
  for (uint32_t i = 0; i < count; i++) {
    sampler->sources |= 1u << tracks[i].source;
  }
  sampler->round = sampler->sources == 3 ? 4 : 2;
  for (uint32_t i = 0; i < count; i++) {
    if (tracks[i].sample_ticks % (sampler->round * CONVERSION_TICKS) != 0) {
      return RESULT_OUT_OF_RANGE;
    }
  }
  return read_zeros(sampler, 1) && read_zeros(sampler, 0) ? RESULT_OK : RESULT_SELF_TEST_FAILED;
}

void sampler_run(Sampler *sampler, bool run) {
  if (run && !sampler->running) {
    uint32_t low = board_adc_start(sampler->sources);
    uint64_t now = board_time();
    sampler->started = now - ((uint32_t)now - low);
  } else if (!run && sampler->running) {
    board_adc_stop();
  }
  sampler->running = run;
}

bool sampler_tap(const Sampler *sampler, Tap *tap, const Track *track, uint64_t *time) {
  uint32_t round_ticks = sampler->round * CONVERSION_TICKS;
  uint32_t place = place_of(sampler, track->source);

  /* A conversion may come up to a tick after its stamp, and none of the lead may fall within the pulse. */
  uint64_t first = sampler->started + place * CONVERSION_TICKS + 1;
  if (!sampler->running || *time <= first || *time - first > INT32_MAX) {
    return false;
  }
  uint32_t rounds = ((uint32_t)(*time - first) + round_ticks - 1) / round_ticks;
  *time = first + rounds * round_ticks - round_ticks / 2 - 1;
  tap->next = rounds * sampler->round + place;
  tap->rounds_per_sample = track->sample_ticks / round_ticks;
  tap->scale = SCALE / (int32_t)tap->rounds_per_sample;
  tap->zero_current = sampler->zero_current[track->source][track->fine ? 1 : 0];
  tap->zero_voltage = sampler->zero_voltage[track->source];
  tap->clipped = false;
  return true;
}

SampleResult sampler_take(const Sampler *sampler, Tap *tap, int16_t pair[2]) {
  uint32_t round = sampler->round;
  uint32_t end = tap->next + tap->rounds_per_sample * round;
  uint32_t count = board_adc_count();
  if (count < end) {
    return SAMPLE_NOT_YET;
  }
  if (count - tap->next > ADC_RING - RING_MARGIN) {
    return SAMPLE_LOST;
  }

  int32_t current = 0;
  int32_t voltage = 0;
  for (uint32_t number = tap->next; number != end; number += round) {
    int32_t halves = conversion(number);
    tap->clipped |= halves < -CLIPPED || halves > CLIPPED;
    current += halves;
    voltage += conversion(number + 1);
  }

  /* Each voltage is converted after its current. Interpolating back to the current's time changes only the ends of the sum. */
  int32_t skew = (conversion(tap->next + 1 - round) - conversion(end + 1 - round)) * (tap->scale >> (round / 2));
  pair[0] = (int16_t)(eighths(current * tap->scale) - tap->zero_current);
  pair[1] = (int16_t)(eighths(voltage * tap->scale + skew) - tap->zero_voltage);
  tap->next = end;
  return SAMPLE_TAKEN;
}
