#include "mock_board.h"

#include <stdio.h>
#include <stdlib.h>

#include "board.h"

/* Each reading of the timer takes this share of a tick, so that spinning on it ends. */
enum { READS_PER_TICK = 64 };

typedef struct {
  int32_t loaded;
  int32_t code;
  int32_t trim;
  int64_t charge;
  uint64_t changed;
  uint64_t connected;
} Source;

Mock mock;

static struct {
  uint64_t reads;
  uint64_t alarm;
  bool in_interrupt;
  uint32_t outputs;
  Source sources[SOURCES];
  uint64_t adc_started;
  const uint8_t *input;
  size_t input_left;
} board;

static uint16_t adc_ring[ADC_RING];
static Capture *slots;
static uint64_t random_state;

void require(bool holds, const char *promise) {
  if (!holds) {
    fprintf(stderr, "broken: %s\n", promise);
    abort();
  }
}

void random_seed(uint64_t seed) { random_state = seed; }

/* The top half of Knuth's 64-bit linear congruential generator. */
uint32_t random_below(uint32_t bound) {
  random_state = random_state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
  return (uint32_t)((random_state >> 32) * bound >> 32);
}

static uint64_t now(void) { return board.reads / READS_PER_TICK; }

static void interrupt_if_due(void) {
  if (!board.in_interrupt && now() >= board.alarm) {
    board.alarm = UINT64_MAX;
    board.in_interrupt = true;
    player_service(&mock.device->player);
    board.in_interrupt = false;
  }
}

/* Each part is a block of its own, so that the sanitizer sees a step from one into the next. */
void mock_power_up(uint64_t time) {
  free(mock.device);
  free(mock.commands);
  free(slots);
  mock.device = calloc(1, sizeof *mock.device);
  mock.commands = calloc(1, sizeof *mock.commands);
  slots = calloc(CAPTURE_SLOTS, sizeof *slots);
  require(mock.device != NULL && mock.commands != NULL && slots != NULL, "the host has the memory");
  mock.may_play = false;
  mock.stop_loop_open = false;
  board.reads = time * READS_PER_TICK;
  board.alarm = UINT64_MAX;

  /* Beyond the part that the zero is read from, the ADC swings from rail to rail. */
  uint32_t zero = random_below(20) == 0 ? 0 : ADC_MIDDLE;
  for (uint32_t i = 0; i < ADC_RING; i++) {
    adc_ring[i] = (uint16_t)(i < ADC_RING / 2 ? zero + random_below(9) : random_below(2) * ADC_TOP);
  }
  device_start(mock.device, slots);
}

void mock_run(const uint8_t *bytes, size_t length, uint32_t ticks) {
  board.input = bytes;
  board.input_left = length;
  for (uint64_t end = now() + ticks; board.input_left > 0 || now() < end;) {
    bool more = device_poll(mock.device);
    if (!commands_poll(mock.commands, mock.device) && !more) {
      board_sleep();
    }
  }
}

bool mock_is_safe(void) {
  uint32_t live = OUT_CONNECT | OUT_CONNECT << OUT_SOURCE_BITS | OUT_TRIGGER | OUT_LIGHT;
  return (board.outputs & live) == 0 && board.sources[0].code == 0 && board.sources[1].code == 0;
}

static void watch(Source *source, uint32_t before, uint32_t after) {
  source->charge += (int64_t)(source->code - source->trim) * (int64_t)(now() - source->changed);
  source->changed = now();
  source->code = (after & OUT_LATCH) ? source->loaded : source->code;
  require(abs(source->code) <= MAX_CODE, "no current is over the ceiling");
  if (before & OUT_CONNECT) {
    require(llabs(source->charge) <= MAX_CHARGE, "no charge is over the ceiling");
    require(now() - source->connected <= MAX_PULSE_TICKS + MAX_MARGIN_TICKS, "no electrode stays connected too long");
    require((before & OUT_ADDRESS) == (after & OUT_ADDRESS), "a multiplexer moves only while it is off");
    require((after & OUT_CONNECT) || source->charge == 0, "every pulse is balanced");
  } else if (after & OUT_CONNECT) {
    require(mock.may_play && !mock.stop_was_open, "no pulse begins without a fire, or against the stop input");
    require(abs(source->code) <= MAX_TRIM, "an electrode is connected to no more than the trim");
    source->trim = source->code;
    source->charge = 0;
    source->connected = now();
    mock.pulses++;
  }
}

void board_set_outputs(uint32_t word) {
  for (uint32_t i = 0; i < SOURCES; i++) {
    watch(&board.sources[i], board.outputs >> (i * OUT_SOURCE_BITS), word >> (i * OUT_SOURCE_BITS));
  }
  board.outputs = word;
}

void board_clear_outputs(uint32_t bits) { board.outputs &= ~bits; }

void board_load_dac(unsigned source, int32_t code) { board.sources[source].loaded = code; }

uint64_t board_time(void) {
  board.reads++;
  interrupt_if_due();
  return now();
}

uint32_t board_time_low(void) { return (uint32_t)board_time(); }

void board_sleep(void) {
  uint64_t wake = board.alarm < now() + 1000 ? board.alarm : now() + 1000;
  board.reads = wake > now() ? wake * READS_PER_TICK : board.reads;
  interrupt_if_due();
}

bool board_wake_player_at(uint32_t time) {
  board.alarm = now() + (uint32_t)(time - (uint32_t)now());
  return true;
}

void board_wake_player(void) {
  board.alarm = now();
  interrupt_if_due();
}

void board_serial(char serial[BOARD_NAME_BYTES]) { snprintf(serial, BOARD_NAME_BYTES, "%15s", "mock"); }

bool board_is_simulated(void) { return true; }

bool board_was_reset_by_watchdog(void) { return random_below(20) == 0; }

void board_feed_watchdog(void) {}

bool board_stop_seen(void) { return mock.stop_was_open; }

void board_forget_stop(void) { mock.stop_was_open = mock.stop_loop_open; }

bool board_trigger_seen(uint32_t *time) {
  *time = mock.trigger_time;
  return mock.triggered;
}

void board_forget_trigger(void) { mock.triggered = false; }

uint32_t board_adc_start(unsigned sources) {
  require(sources >= 1 && sources <= 3, "the ADC has something to convert");
  board.adc_started = now();
  return (uint32_t)now();
}

void board_adc_stop(void) {}

uint32_t board_adc_count(void) { return (uint32_t)((now() - board.adc_started) / CONVERSION_TICKS); }

const volatile uint16_t *board_adc_ring(void) { return adc_ring; }

int32_t board_adc_halves(uint32_t code) { return 2 * ((int32_t)code - ADC_MIDDLE); }

bool board_receive(uint8_t *byte) {
  if (board.input_left == 0) {
    return false;
  }
  board.input_left--;
  *byte = *board.input++;
  return true;
}

void board_send(const uint8_t *bytes, size_t length) {
  FrameReader reader = {0};
  Frame reply = {0};
  for (size_t i = 0; i < length; i++) {
    require(frame_push(&reader, bytes[i], &reply) == (i == length - 1), "a reply is one whole frame");
  }
  require(reply.length >= 1 && reply.body[0] <= RESULT_SELF_TEST_FAILED, "a reply starts with a result");
  mock.replies++;
  mock.results[reply.body[0]]++;
}
