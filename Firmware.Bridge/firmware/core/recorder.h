/* Follows the player: counts its pulses, and turns those that are to be captured into captures for the host. */
#pragma once

#include "player.h"
#include "sampler.h"

typedef struct {
  bool ready;
  uint8_t flags;
  uint8_t current_shift;
  uint32_t channel;
  uint32_t pulse;
  uint32_t sample_ticks;
  uint32_t samples;
  uint64_t start_tick;
  int16_t pairs[MAX_SAMPLES][2];
} Capture;

/* What is being done about the oldest pulse of one lane. */
typedef struct {
  bool looked_at;
  Capture *capture;
  uint32_t taken;
  Tap tap;
  /* No pulse of the lane before this one is still to be captured. */
  uint32_t upcoming;
} Take;

typedef struct {
  /* Captures below `released` are freed, below `ready` complete, and below `started` hold a slot. */
  uint32_t released;
  uint32_t ready;
  uint32_t started;
  uint32_t dropped;
  uint64_t retired_pulses;
  uint64_t origin;
  Take takes[SOURCES];
  Sampler sampler;
  Capture *slots;
} Recorder;

void recorder_reset(Recorder *recorder);
/* Does a bounded amount of work. True if there is more to do at once. */
bool recorder_follow(Recorder *recorder, Player *player, uint64_t now);
uint64_t recorder_pulses(const Recorder *recorder, const Player *player);
void recorder_release(Recorder *recorder, uint32_t read);
/* NULL unless that capture is complete and not yet freed. */
const Capture *recorder_capture(const Recorder *recorder, uint32_t number);
