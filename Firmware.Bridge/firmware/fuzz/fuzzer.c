/*
 * usage: fuzzer SEED SESSIONS
 * Random bytes never get past a CRC, so each session mixes them with requests that are damaged before they are sealed,
 * and with whole programs whose fields lie at and around the limits. Prints what it reached.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "board.h"
#include "mock_board.h"

enum { ACTIONS_PER_SESSION = 40, LONGEST_NOISE = 1200 };

static uint64_t frames;
static uint32_t fire_id;

static bool one_in(uint32_t n) { return random_below(n) == 0; }

/* Mostly the usual value, and now and then one at an edge. */
static uint32_t field(uint32_t usual) {
  static const uint32_t edges[] = {
      0, 1, MIN_SEGMENT_TICKS, MAX_TRIM, MAX_SAMPLE_TICKS, MAX_SAMPLES, MAX_CODE, INT16_MAX, UINT16_MAX,
      MAX_PULSE_TICKS / 2, MAX_PULSE_TICKS, INT32_MAX, UINT32_MAX,
  };
  return one_in(60) ? edges[random_below(sizeof edges / sizeof edges[0])] + random_below(3) - 1 : usual;
}

static void damage(uint8_t *bytes, size_t *length, size_t capacity) {
  if (one_in(3)) {
    *length = one_in(2) && *length < capacity ? *length + 1 : random_below((uint32_t)*length + 1);
  } else if (*length > 0) {
    bytes[random_below((uint32_t)*length)] ^= (uint8_t)(1 + random_below(255));
  }
}

static void send(uint32_t type, Writer *body) {
  if (one_in(25)) {
    damage(body->bytes, &body->length, body->capacity);
  }
  Frame frame = {
      .version = (uint8_t)(one_in(50) ? random_below(256) : FRAME_VERSION),
      .type = (uint8_t)type,
      .sequence = (uint16_t)random_below(65536),
      .body = body->bytes,
      .length = body->length,
  };
  uint8_t wire[FRAME_MAX_WIRE + 1] = {0};
  size_t length = frame_encode(&frame, wire);
  bool whole = !one_in(25);
  if (!whole) {
    damage(wire, &length, sizeof wire);
  }

  /* A lone zero first ends whatever an earlier cut has left in the parser. */
  mock_run((const uint8_t[]){0}, 1, 0);
  mock.may_play |= frame.type == COMMAND_FIRE;
  uint64_t replies = mock.replies;
  mock_run(wire, length, 0);
  require(!whole || mock.replies - replies == (frame.type < FRAME_REPLY ? 1u : 0u), "each whole request is answered once");
  frames++;
  body->length = 0;
}

static void write_period(Writer *body, uint32_t count, uint32_t ticks) {
  uint32_t denominator = 1 + random_below(1000);
  write_u32(body, field(count));
  write_u32(body, field(ticks));
  write_u32(body, field(random_below(denominator)));
  write_u32(body, field(denominator));
}

static void write_track(Writer *body, uint32_t channel) {
  uint32_t pairs = one_in(10) ? 1 + random_below(20) : 1;
  uint32_t ticks = MIN_SEGMENT_TICKS + random_below(one_in(8) ? 25000 : 300);
  uint32_t sample_ticks = (one_in(8) ? 4u : 8u) * (1 + ticks / 500);
  uint32_t interval = 2 * pairs * ticks + 3 * GUARD_TICKS + random_below(2000);
  uint32_t burst = 1 + random_below(3);
  uint32_t level = one_in(2) ? 2 : 150;
  write_u16(body, field(channel));
  write_u32(body, field(random_below(3000) + channel * 1000));
  write_u32(body, field(0));
  write_period(body, 1 + random_below(100), burst * (interval + 1) + random_below(3000));
  write_period(body, burst, interval);
  write_u16(body, field(random_below(level)));
  write_u16(body, field(random_below(level)));
  write_u32(body, field(1 + random_below(8)));
  write_u32(body, field(sample_ticks));
  write_u16(body, field(random_below(4)));
  write_u16(body, field(4 + 2 * pairs * ticks / sample_ticks));
  write_u8(body, field(2 * pairs));
  for (uint32_t i = 0; i < pairs; i++) {
    uint32_t weight = field(random_below(150));
    uint32_t length = field(ticks);
    write_u16(body, 0 - weight);
    write_u32(body, length);
    write_u16(body, field(weight));
    write_u32(body, field(length));
  }
  write_u16(body, field(random_below(21) - 10));
  write_u8(body, field(random_below(one_in(4) ? TRACK_ALL_FLAGS + 1 : 4)));
}

static void send_program(Writer *body) {
  uint32_t count = 1 + random_below(one_in(10) ? MAX_TRACKS : 2);
  uint32_t first_channel = random_below(CHANNELS);
  uint32_t checksum = 0;
  for (uint32_t i = 0; i < count; i++) {
    write_u8(body, field(i));
    write_track(body, (first_channel + i) % CHANNELS);
    checksum = crc32(checksum, &body->bytes[1], body->length - 1);
    send(COMMAND_UPLOAD, body);
  }
  fire_id += one_in(10) ? 0 : 1;
  write_u8(body, field(count));
  write_u32(body, checksum);
  write_u32(body, field(fire_id));
  write_u8(body, field(one_in(5)));
  send(COMMAND_ARM, body);
  write_u32(body, field(fire_id));
  send(COMMAND_FIRE, body);
}

static void send_noise(void) {
  uint8_t noise[LONGEST_NOISE] = {0};
  uint32_t length = random_below(one_in(2) ? 20 : LONGEST_NOISE);
  uint32_t least = random_below(2);
  uint32_t span = one_in(2) ? 255 : 4;
  for (uint32_t i = 0; i < length; i++) {
    noise[i] = (uint8_t)(least + random_below(span));
  }
  mock_run(noise, length, 0);
}

static void send_nonsense(Writer *body) {
  for (uint32_t left = random_below(one_in(4) ? FRAME_MAX_BODY + 1 : 12); left > 0; left--) {
    write_u8(body, one_in(2) ? random_below(256) : 1);
  }
  send(random_below(one_in(4) ? 256 : 12), body);
}

static void read_a_capture(Writer *body) {
  uint32_t number = field(mock.device->recorder.released + random_below(3));
  write_u32(body, number);
  write_u16(body, field(random_below(100)));
  send(COMMAND_READ_CAPTURE, body);
  write_u32(body, field(fire_id));
  write_u32(body, number);
  send(COMMAND_HEARTBEAT, body);
}

static void touch_the_jacks(void) {
  mock.stop_loop_open = one_in(8);
  mock.stop_was_open |= mock.stop_loop_open;
  mock.trigger_time = mock.triggered ? mock.trigger_time : board_time_low();
  mock.triggered = true;
}

static void act(Writer *body) {
  uint32_t choice = random_below(16);
  if (choice < 3) {
    send_program(body);
  } else if (choice < 6) {
    send_noise();
  } else if (choice < 8) {
    send_nonsense(body);
  } else if (choice < 11) {
    read_a_capture(body);
  } else if (choice < 12) {
    touch_the_jacks();
  } else if (choice < 13) {
    write_u8(body, field(0));
    send(COMMAND_STOP, body);
  } else {
    send(one_in(4) ? COMMAND_IDENTIFY : COMMAND_CLEAR_FAULT, body);
  }
  mock_run(NULL, 0, random_below(one_in(20) ? 250000 : 5000));
}

int main(int count, char **arguments) {
  if (count != 3) {
    fputs("usage: fuzzer SEED SESSIONS\n", stderr);
    return 2;
  }
  random_seed(strtoull(arguments[1], NULL, 10));
  for (uint64_t left = strtoull(arguments[2], NULL, 10); left > 0; left--) {
    uint8_t bytes[FRAME_MAX_BODY] = {0};
    Writer body = {.bytes = bytes, .capacity = sizeof bytes};
    fire_id = 0;
    mock_power_up(one_in(2) ? 0 : UINT32_MAX - random_below(300000));
    for (uint32_t i = 0; i < ACTIONS_PER_SESSION; i++) {
      act(&body);
    }
    mock_run(NULL, 0, 250000);
    require(mock_is_safe(), "250 ms after the last request all outputs are off");
  }

  printf("frames %" PRIu64 "\npulses %" PRIu64 "\n", frames, mock.pulses);
  for (int result = 0; result <= RESULT_SELF_TEST_FAILED; result++) {
    printf("result-%d %" PRIu64 "\n", result, mock.results[result]);
  }
  return 0;
}
