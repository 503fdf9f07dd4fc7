/* What this stimulator can do, and what it will not do whatever the host says. A tick is one microsecond. */
#pragma once

enum {
  TICK_NS = 1000,
  CURRENT_STEP_PA = 50000,
  COMPLIANCE_MV = 10000,
  CHANNELS = 16,
  /* Channel n is wired to source n % SOURCES, so a channel's calibration is always that of one source. */
  SOURCES = 2,
  MAX_TRACKS = 16,
  MAX_SEGMENTS = 32,

  MAX_CODE = 20000,      /* 1 mA */
  MAX_TRIM = 100,        /* 5 uA */
  MAX_CHARGE = 20000000, /* codes x ticks: 1 uC */
  /* With its margin and the heartbeat's time-out, a pulse ends within 250 ms of the host's last word. */
  MAX_PULSE_TICKS = 48000,
  /* How much longer than its pulse an electrode may stay connected. It bounds how long a stop takes. */
  MAX_MARGIN_TICKS = 800,
  HEARTBEAT_MS = 200,

  MIN_SEGMENT_TICKS = 20,
  /* The least time from connecting to the pulse, from the pulse to shorting, and from shorting to connecting. */
  GUARD_TICKS = 20,
  START_DELAY_TICKS = 1000,
  MAX_LATE_TICKS = 1,

  CAPTURE_SLOTS = 64,
  MAX_SAMPLES = 512,
  MAX_SAMPLE_TICKS = 256,
  CAPTURES_PER_SECOND = 25,
  CONVERSION_TICKS = 2,
  ADC_FILTER_NS = 2000,
  /* Captures count in eighths of a step of the 12-bit ADC, so that means and the zero keep their fractions. */
  ADC_CURRENT_STEP_PA = 78125,
  ADC_VOLTAGE_STEP_UV = 675,
  /* Five standard errors of the zero, and what the uneven codes at mid-scale leave after their correction. */
  ADC_OFFSET_CODES = 8,
  /* Tracks up to 125 uA are measured with eight times the gain. */
  FINE_MAX_CODE = 2500,
  FINE_SHIFT = 3,
};
