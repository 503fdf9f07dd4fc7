/* The stimulator's states: disarmed, armed, waiting for a trigger, running, and faulted. */
#pragma once

#include "planner.h"
#include "recorder.h"

typedef struct {
  /* The bytes as they came, for the program's checksum. None if the slot holds no track. */
  uint32_t length;
  uint8_t bytes[TRACK_MAX_BYTES];
} Upload;

typedef struct {
  Fault fault;
  bool armed;
  bool on_trigger;
  bool waiting;
  bool running;
  uint32_t armed_id;
  uint32_t fired_id;
  uint32_t track_count;
  uint64_t heard;
  Recorder recorder;
  Player player;
  Planner planner;
  Track tracks[MAX_TRACKS];
  Upload uploads[MAX_TRACKS];
} Device;

/* The device must be all zeros. The slots need not be. */
void device_start(Device *device, Capture slots[CAPTURE_SLOTS]);
/* One pass of the main loop. True if there is more to do at once. */
bool device_poll(Device *device);
State device_state(const Device *device);

void device_heartbeat(Device *device, uint32_t fire_id, uint32_t captures_read);
Result device_upload(Device *device, uint32_t index, Reader *track);
Result device_arm(Device *device, uint32_t count, uint32_t checksum, uint32_t fire_id, bool on_trigger);
Result device_fire(Device *device, uint32_t fire_id);
/* Lets the pulses in flight finish, and starts no other. The first fault is the one that stays. */
void device_stop(Device *device, Fault fault);
Result device_clear_fault(Device *device);
