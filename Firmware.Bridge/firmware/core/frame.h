/* Frames of docs/wire-protocol.md: COBS between zeros, around a header, a body and a CRC-32. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  FRAME_VERSION = 1,
  FRAME_REPLY = 0x80,
  FRAME_MAX_BODY = 512,
  FRAME_OVERHEAD = 8,
  FRAME_MAX_ENCODED = FRAME_OVERHEAD + FRAME_MAX_BODY + 3,
  FRAME_MAX_WIRE = FRAME_MAX_ENCODED + 2,
};

typedef struct {
  uint8_t version;
  uint8_t type;
  uint16_t sequence;
  const uint8_t *body;
  size_t length;
} Frame;

typedef struct {
  /* One more than the buffer holds marks a run too long to be a frame. */
  size_t length;
  uint8_t bytes[FRAME_MAX_ENCODED];
} FrameReader;

/* As zlib's: start from 0, and pass the result on to continue. */
uint32_t crc32(uint32_t crc, const uint8_t *bytes, size_t length);

/* True if this byte completes a whole frame. Its body lies in the reader until the next byte. */
bool frame_push(FrameReader *reader, uint8_t byte, Frame *frame);

/* Returns the length on the wire. The body must be no longer than FRAME_MAX_BODY. */
size_t frame_encode(const Frame *frame, uint8_t wire[FRAME_MAX_WIRE]);
