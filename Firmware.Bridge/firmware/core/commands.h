/* Answers the host's requests. */
#pragma once

#include "device.h"
#include "frame.h"

typedef struct {
  FrameReader reader;
  uint8_t body[FRAME_MAX_BODY];
  uint8_t wire[FRAME_MAX_WIRE];
} Commands;

/* Takes what bytes have come, up to the end of one request. True if there may be more. */
bool commands_poll(Commands *commands, Device *device);
