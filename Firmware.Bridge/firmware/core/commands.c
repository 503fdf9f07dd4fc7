#include "commands.h"

#include "board.h"

enum { BYTES_PER_PASS = 64 };

static void write_name(Writer *reply, const char name[BOARD_NAME_BYTES]) {
  for (size_t i = 0; i < BOARD_NAME_BYTES; i++) {
    write_u8(reply, (uint8_t)name[i]);
  }
}

static void write_identity(Writer *reply) {
  static const char model[BOARD_NAME_BYTES] = "retinahil";
  static const char firmware[BOARD_NAME_BYTES] = "0.2.0";
  char serial[BOARD_NAME_BYTES];
  board_serial(serial);
  write_name(reply, model);
  write_name(reply, serial);
  write_name(reply, firmware);
  write_u8(reply, board_is_simulated());
  write_u32(reply, TICK_NS);
  write_u32(reply, CURRENT_STEP_PA);
  write_u16(reply, MAX_CODE);
  write_u32(reply, COMPLIANCE_MV);
  write_u16(reply, CHANNELS);
  write_u8(reply, MAX_TRACKS);
  write_u8(reply, SOURCES);
  write_u8(reply, MAX_SEGMENTS);
  write_u16(reply, MIN_SEGMENT_TICKS);
  write_u16(reply, CAPTURE_SLOTS);
  write_u16(reply, MAX_SAMPLES);
  write_u16(reply, 2 * CONVERSION_TICKS);
  write_u32(reply, ADC_CURRENT_STEP_PA);
  write_u32(reply, ADC_VOLTAGE_STEP_UV);
  write_u16(reply, HEARTBEAT_MS);
  write_u16(reply, SOURCES);
  write_u16(reply, GUARD_TICKS);
  write_u16(reply, START_DELAY_TICKS);
  write_u32(reply, MAX_PULSE_TICKS);
  write_u32(reply, MAX_MARGIN_TICKS);
  write_u64(reply, MAX_CHARGE);
  write_u16(reply, MAX_TRIM);
  write_u16(reply, CAPTURES_PER_SECOND);
  write_u16(reply, CONVERSION_TICKS);
  write_u16(reply, ADC_FILTER_NS);
  write_u16(reply, ADC_OFFSET_CODES);
  write_u8(reply, TRACK_ALL_FLAGS);
}

static void write_status(Writer *reply, const Device *device) {
  write_u8(reply, device_state(device));
  write_u8(reply, device->fault);
  write_u32(reply, device->fired_id);
  write_u64(reply, recorder_pulses(&device->recorder, &device->player));
  write_u32(reply, device->recorder.ready);
  write_u32(reply, device->recorder.dropped);
}

static Result read_capture(const Device *device, Reader *body, Writer *reply) {
  const Capture *capture = recorder_capture(&device->recorder, read_u32(body));
  uint32_t offset = read_u16(body);
  if (!read_exactly(body)) {
    return RESULT_MALFORMED;
  }
  if (capture == NULL || offset >= capture->samples) {
    return RESULT_NO_SUCH_CAPTURE;
  }

  uint32_t count = capture->samples - offset < CAPTURE_MAX_PAIRS ? capture->samples - offset : CAPTURE_MAX_PAIRS;
  write_u16(reply, capture->channel);
  write_u32(reply, capture->pulse);
  write_u64(reply, capture->start_tick);
  write_u32(reply, capture->sample_ticks);
  write_u16(reply, capture->samples);
  write_u8(reply, capture->current_shift);
  write_u8(reply, capture->flags);
  write_u8(reply, count);
  for (uint32_t i = offset; i < offset + count; i++) {
    write_u32(reply, (uint16_t)capture->pairs[i][0] | (uint32_t)(uint16_t)capture->pairs[i][1] << 16);
  }
  return RESULT_OK;
}

static Result heartbeat(Device *device, Reader *body) {
  uint32_t fire_id = read_u32(body);
  uint32_t captures_read = read_u32(body);
  if (!read_exactly(body)) {
    return RESULT_MALFORMED;
  }
  device_heartbeat(device, fire_id, captures_read);
  return RESULT_OK;
}

static Result arm(Device *device, Reader *body) {
  uint32_t count = read_u8(body);
  uint32_t checksum = read_u32(body);
  uint32_t fire_id = read_u32(body);
  uint32_t start = read_u8(body);
  return read_exactly(body) && start <= 1 ? device_arm(device, count, checksum, fire_id, start == 1) : RESULT_MALFORMED;
}

/* The commands that are answered with the status. */
static Result act(Device *device, uint8_t command, Reader *body) {
  size_t length = body->left;
  switch (command) {
  case COMMAND_STATUS:
    return length == 0 ? RESULT_OK : RESULT_MALFORMED;
  case COMMAND_HEARTBEAT:
    return heartbeat(device, body);
  case COMMAND_UPLOAD:
    return length > 1 ? device_upload(device, read_u8(body), body) : RESULT_MALFORMED;
  case COMMAND_ARM:
    return arm(device, body);
  case COMMAND_FIRE:
    return length == 4 ? device_fire(device, read_u32(body)) : RESULT_MALFORMED;
  case COMMAND_STOP:
    device_stop(device, length == 1 && read_u8(body) == 0 ? FAULT_NONE : FAULT_HOST);
    return RESULT_OK;
  case COMMAND_CLEAR_FAULT:
    return length == 0 ? device_clear_fault(device) : RESULT_MALFORMED;
  default:
    return RESULT_UNKNOWN_COMMAND;
  }
}

static Result answer(Device *device, const Frame *request, Writer *reply) {
  /* Stop is obeyed whatever its version: when in doubt, off. */
  if (request->version != FRAME_VERSION && request->type != COMMAND_STOP) {
    return RESULT_WRONG_VERSION;
  }

  Reader body = {.next = request->body, .left = request->length};
  if (request->type == COMMAND_IDENTIFY) {
    write_identity(reply);
    return request->length == 0 ? RESULT_OK : RESULT_MALFORMED;
  }
  if (request->type == COMMAND_READ_CAPTURE) {
    return read_capture(device, &body, reply);
  }
  Result result = act(device, request->type, &body);
  write_status(reply, device);
  return result;
}

bool commands_poll(Commands *commands, Device *device) {
  for (uint32_t i = 0; i < BYTES_PER_PASS; i++) {
    uint8_t byte;
    Frame request;
    if (!board_receive(&byte)) {
      return false;
    }

    /* A reply is never answered, so a line that echoes cannot start a conversation with itself. */
    if (frame_push(&commands->reader, byte, &request) && request.type < FRAME_REPLY) {
      Writer body = {.bytes = commands->body, .length = 1, .capacity = sizeof commands->body};
      Result result = answer(device, &request, &body);
      commands->body[0] = (uint8_t)result;
      Frame reply = {
          .version = FRAME_VERSION,
          .type = request.type | FRAME_REPLY,
          .sequence = request.sequence,
          .body = commands->body,
          .length = result == RESULT_OK ? body.length : 1,
      };
      board_send(commands->wire, frame_encode(&reply, commands->wire));
      break;
    }
  }
  return true;
}
