/* The free-running ADC: its zero, its times, and means of its conversions. */
#pragma once

#include "track.h"

typedef struct {
  /* The sources in use, as a mask. */
  unsigned sources;
  /* Conversions in one round: a current and a voltage for each source in use. */
  uint32_t round;
  bool running;
  uint64_t started;
  int32_t zero_current[SOURCES][2];
  int32_t zero_voltage[SOURCES];
} Sampler;

/* A place in the stream of conversions, from which one capture is taken sample by sample. */
typedef struct {
  uint32_t next;
  uint32_t rounds_per_sample;
  int32_t scale;
  int32_t zero_current;
  int32_t zero_voltage;
  bool clipped;
} Tap;

typedef enum { SAMPLE_TAKEN, SAMPLE_NOT_YET, SAMPLE_LOST } SampleResult;

/* Checks that the tracks' samples are whole rounds, and reads the zeros, which takes 10 ms. Electrodes must be shorted. */
Result sampler_prepare(Sampler *sampler, const Track *tracks, uint32_t count);
void sampler_run(Sampler *sampler, bool run);

/* Starts at the first conversion of a window, and moves `time` to where its first sample starts. False if it has passed. */
bool sampler_tap(const Sampler *sampler, Tap *tap, const Track *track, uint64_t *time);
SampleResult sampler_take(const Sampler *sampler, Tap *tap, int16_t pair[2]);
