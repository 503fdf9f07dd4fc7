#include "device.h"

#include "board.h"
#include "frame.h"

void device_start(Device *device, Capture slots[CAPTURE_SLOTS]) {
  device->recorder.slots = slots;
  player_reset(&device->player);
  board_forget_stop();
  device_stop(device, board_was_reset_by_watchdog() ? FAULT_WATCHDOG : FAULT_NONE);
}

State device_state(const Device *device) {
  return device->running               ? STATE_RUNNING
         : device->waiting             ? STATE_WAITING
         : device->fault != FAULT_NONE ? STATE_FAULT
         : device->armed               ? STATE_ARMED
                                       : STATE_DISARMED;
}

static bool is_at_rest(const Device *device) {
  State state = device_state(device);
  return state == STATE_DISARMED || state == STATE_ARMED;
}

static bool has_pulses_left(const Device *device) {
  const Player *player = &device->player;
  return device->waiting || player_has_queued(player) || (!player->halted && planner_has_pulses(&device->planner));
}

static void play_from(Device *device, uint64_t fired) {
  device->waiting = false;
  device->running = true;
  device->recorder.origin = planner_start(&device->planner, device->tracks, device->track_count, fired);
}

static bool play(Device *device, uint64_t now) {
  Player *player = &device->player;
  player_supervise(player);
  bool more = planner_fill(&device->planner, player, now);
  more |= recorder_follow(&device->recorder, player, now);

  /* In this order: once no pulse is left to begin, the count of those that have cannot grow. */
  device->running = has_pulses_left(device) || recorder_pulses(&device->recorder, player) != device->recorder.retired_pulses;
  if (!device->running) {
    sampler_run(&device->recorder.sampler, false);
  }
  return more;
}

bool device_poll(Device *device) {
  uint32_t triggered;
  if (device->waiting && board_trigger_seen(&triggered)) {
    uint64_t seen = board_time();
    play_from(device, seen - ((uint32_t)seen - triggered));
  }

  uint64_t now = board_time();
  bool more = device->running && play(device, now);
  if (board_stop_seen()) {
    device_stop(device, FAULT_EMERGENCY_STOP);
  }
  if (device->player.overran) {
    device->player.overran = false;
    device_stop(device, FAULT_OVERRUN);
  }
  if (now - device->heard > HEARTBEAT_MS * 1000u) {
    device->armed = false;
    if (has_pulses_left(device)) {
      device_stop(device, FAULT_HEARTBEAT);
    }
  }
  board_feed_watchdog();
  return more;
}

void device_heartbeat(Device *device, uint32_t fire_id, uint32_t captures_read) {
  if (fire_id != 0 && fire_id == device->fired_id) {
    device->heard = board_time();
    recorder_release(&device->recorder, captures_read);
  }
}

Result device_upload(Device *device, uint32_t index, Reader *track) {
  if (!is_at_rest(device)) {
    return RESULT_WRONG_STATE;
  }
  device->armed = false;
  if (index >= MAX_TRACKS) {
    return RESULT_OUT_OF_RANGE;
  }

  Reader copy = *track;
  Upload *upload = &device->uploads[index];
  Result result = track_read(&device->tracks[index], track);
  for (upload->length = 0; result == RESULT_OK && copy.left > 0; upload->length++) {
    upload->bytes[upload->length] = read_u8(&copy);
  }
  return result;
}

static Result check_program(const Device *device, uint32_t count, uint32_t checksum) {
  if (count == 0 || count > MAX_TRACKS) {
    return RESULT_OUT_OF_RANGE;
  }

  uint32_t channels = 0;
  uint32_t crc = 0;
  for (uint32_t i = 0; i < count; i++) {
    const Upload *upload = &device->uploads[i];
    bool must_be_alone = device->tracks[i].flags & TRACK_HELD;
    if (upload->length == 0 || (channels & 1u << device->tracks[i].channel) || (must_be_alone && count > 1)) {
      return RESULT_OUT_OF_RANGE;
    }
    channels |= 1u << device->tracks[i].channel;
    crc = crc32(crc, upload->bytes, upload->length);
  }
  return crc == checksum ? RESULT_OK : RESULT_WRONG_CHECKSUM;
}

Result device_arm(Device *device, uint32_t count, uint32_t checksum, uint32_t fire_id, bool on_trigger) {
  if (!is_at_rest(device)) {
    return RESULT_WRONG_STATE;
  }
  device->armed = false;
  Result result = check_program(device, count, checksum);
  if (result != RESULT_OK) {
    return result;
  }
  if (fire_id <= device->fired_id) {
    return RESULT_USED_FIRE_ID;
  }

  result = sampler_prepare(&device->recorder.sampler, device->tracks, count);
  device->armed = result == RESULT_OK;
  device->armed_id = fire_id;
  device->on_trigger = on_trigger;
  device->track_count = count;
  device->heard = board_time();
  return result;
}

Result device_fire(Device *device, uint32_t fire_id) {
  if (fire_id != 0 && fire_id == device->fired_id) {
    return RESULT_OK;
  }
  if (device_state(device) != STATE_ARMED || fire_id != device->armed_id) {
    return RESULT_WRONG_STATE;
  }

  device->armed = false;
  device->fired_id = fire_id;
  device->heard = board_time();
  recorder_reset(&device->recorder);
  player_reset(&device->player);
  device->player.cut |= device->tracks[0].held_outputs;
  board_forget_trigger();
  device->waiting = device->on_trigger;
  if (!device->on_trigger) {
    play_from(device, device->heard);
  }
  return RESULT_OK;
}

void device_stop(Device *device, Fault fault) {
  player_halt(&device->player);
  device->armed = false;
  device->waiting = false;
  if (device->fault == FAULT_NONE) {
    device->fault = fault;
  }
}

Result device_clear_fault(Device *device) {
  if (device->running || device->waiting) {
    return RESULT_WRONG_STATE;
  }
  board_forget_stop();
  device->fault = FAULT_NONE;
  if (board_stop_seen()) {
    device_stop(device, FAULT_EMERGENCY_STOP);
  }
  return RESULT_OK;
}
