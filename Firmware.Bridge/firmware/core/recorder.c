#include "recorder.h"

enum {
  /* The ADC runs from this long before a window opens, which is several passes of the main loop. */
  RUN_UP_TICKS = 2500,
  GIVE_UP_TICKS = 20000,
  SAMPLES_PER_PASS = 64,
};

void recorder_reset(Recorder *recorder) {
  recorder->released = 0;
  recorder->ready = 0;
  recorder->started = 0;
  recorder->dropped = 0;
  recorder->retired_pulses = 0;
  for (uint32_t source = 0; source < SOURCES; source++) {
    recorder->takes[source] = (Take){0};
  }
}

static void begin(Recorder *recorder, Take *take, const Pulse *pulse) {
  const Track *track = pulse->track;
  uint64_t start = pulse->opens + track->before_ticks - track->lead_samples * track->sample_ticks;
  if (recorder->started - recorder->released == CAPTURE_SLOTS || !sampler_tap(&recorder->sampler, &take->tap, track, &start)) {
    recorder->dropped++;
    return;
  }

  Capture *capture = &recorder->slots[recorder->started++ % CAPTURE_SLOTS];
  capture->ready = false;
  capture->flags = 0;
  capture->current_shift = track->fine ? FINE_SHIFT : 0;
  capture->channel = track->channel;
  capture->pulse = pulse->index;
  capture->sample_ticks = track->sample_ticks;
  capture->samples = track->samples;
  capture->start_tick = start - recorder->origin;
  take->capture = capture;
  take->taken = 0;
}

static void finish(Recorder *recorder, Take *take) {
  Capture *capture = take->capture;
  bool whole = take->taken == capture->samples;
  capture->flags = (uint8_t)((take->tap.clipped ? CAPTURE_CLIPPED : 0) | (whole ? 0 : CAPTURE_INCOMPLETE));
  capture->ready = true;
  take->capture = NULL;
  while (recorder->ready != recorder->started && recorder->slots[recorder->ready % CAPTURE_SLOTS].ready) {
    recorder->ready++;
  }
}

static bool take_samples(Recorder *recorder, Take *take, const Pulse *pulse, uint64_t now) {
  Capture *capture = take->capture;
  for (uint32_t i = 0; i < SAMPLES_PER_PASS; i++) {
    SampleResult result = sampler_take(&recorder->sampler, &take->tap, capture->pairs[take->taken]);
    if (result == SAMPLE_NOT_YET && now < pulse->opens + pulse->track->busy_ticks + GIVE_UP_TICKS) {
      return false;
    }
    if (result != SAMPLE_TAKEN || ++take->taken == capture->samples) {
      finish(recorder, take);
      break;
    }
  }
  return true;
}

static bool follow_lane(Recorder *recorder, Take *take, Lane *lane, uint64_t now) {
  while (lane->retired != lane->begun) {
    const Pulse *pulse = &lane->queue[lane->retired % LANE_PULSES];
    if (!take->looked_at && pulse->captured) {
      begin(recorder, take, pulse);
    }
    take->looked_at = true;
    if (take->capture != NULL) {
      return take_samples(recorder, take, pulse, now);
    }
    if (lane->retired == lane->ended) {
      break;
    }
    if (take->upcoming == lane->retired) {
      take->upcoming++;
    }
    take->looked_at = false;
    lane->retired++;
    recorder->retired_pulses++;
  }
  return false;
}

static bool needs_adc(Take *take, const Lane *lane, bool halted, uint64_t now) {
  uint32_t end = lane->planned;
  while (take->upcoming != end && !lane->queue[take->upcoming % LANE_PULSES].captured) {
    take->upcoming++;
  }
  bool will_play = take->upcoming != end && (!halted || (int32_t)(lane->begun - take->upcoming) > 0);
  return will_play && lane->queue[take->upcoming % LANE_PULSES].opens < now + RUN_UP_TICKS;
}

bool recorder_follow(Recorder *recorder, Player *player, uint64_t now) {
  bool more = false;
  bool run = false;
  for (uint32_t source = 0; source < SOURCES; source++) {
    more |= follow_lane(recorder, &recorder->takes[source], &player->lanes[source], now);
    run |= needs_adc(&recorder->takes[source], &player->lanes[source], player->halted, now);
  }
  sampler_run(&recorder->sampler, run);
  return more;
}

uint64_t recorder_pulses(const Recorder *recorder, const Player *player) {
  const Lane *lanes = player->lanes;
  return recorder->retired_pulses + (lanes[0].begun - lanes[0].retired) + (lanes[1].begun - lanes[1].retired);
}

void recorder_release(Recorder *recorder, uint32_t read) {
  if (read > recorder->released) {
    recorder->released = read < recorder->ready ? read : recorder->ready;
  }
}

const Capture *recorder_capture(const Recorder *recorder, uint32_t number) {
  return number >= recorder->released && number < recorder->ready ? &recorder->slots[number % CAPTURE_SLOTS] : NULL;
}
