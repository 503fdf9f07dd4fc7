/* Answers the host's requests. */
#pragma once

#include "device.h"
#include "frame.h"

typedef struct {
  uint8_t body[FRAME_MAX_BODY];
  uint8_t wire[FRAME_MAX_WIRE];
  /* Last, so that under the fuzzer a step past its buffer is a step out of the block. */
  FrameReader reader;
} Commands;

/* Takes what bytes have come, up to the end of one request. True if there may be more. */
bool commands_poll(Commands *commands, Device *device);
