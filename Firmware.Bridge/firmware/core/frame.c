#include "frame.h"

#include "bytes.h"

enum { HEADER = 4, CHECK = 4, FULL_CODE = 255 };

#define CRC_BIT(c) (((c) >> 1) ^ (((c) & 1u) * 0xEDB88320u))
#define CRC_NIBBLE(n) CRC_BIT(CRC_BIT(CRC_BIT(CRC_BIT(n))))
#define CRC_FOUR(n) CRC_NIBBLE(n), CRC_NIBBLE((n) + 1u), CRC_NIBBLE((n) + 2u), CRC_NIBBLE((n) + 3u)

uint32_t crc32(uint32_t crc, const uint8_t *bytes, size_t length) {
  static const uint32_t nibbles[16] = {CRC_FOUR(0u), CRC_FOUR(4u), CRC_FOUR(8u), CRC_FOUR(12u)};
  crc = ~crc;
  for (size_t i = 0; i < length; i++) {
    crc ^= bytes[i];
    crc = crc >> 4 ^ nibbles[crc & 15u];
    crc = crc >> 4 ^ nibbles[crc & 15u];
  }
  return ~crc;
}

/* In place, since the plain bytes never overtake the encoded ones. Returns their count, or 0 if a block is cut short. */
static size_t unstuff(uint8_t *bytes, size_t length) {
  size_t plain = 0;
  size_t next = 0;
  while (next < length) {
    size_t code = bytes[next];
    size_t end = next + code;
    if (end > length) {
      return 0;
    }
    for (next++; next < end; next++) {
      bytes[plain++] = bytes[next];
    }
    if (code != FULL_CODE && next < length) {
      bytes[plain++] = 0;
    }
  }
  return plain;
}

bool frame_push(FrameReader *reader, uint8_t byte, Frame *frame) {
  if (byte != 0) {
    if (reader->length < FRAME_MAX_ENCODED) {
      reader->bytes[reader->length] = byte;
    }
    if (reader->length <= FRAME_MAX_ENCODED) {
      reader->length++;
    }
    return false;
  }

  size_t length = reader->length <= FRAME_MAX_ENCODED ? unstuff(reader->bytes, reader->length) : 0;
  reader->length = 0;
  if (length < FRAME_OVERHEAD || length > FRAME_OVERHEAD + FRAME_MAX_BODY) {
    return false;
  }

  Reader check = {.next = &reader->bytes[length - CHECK], .left = CHECK};
  if (read_u32(&check) != crc32(0, reader->bytes, length - CHECK)) {
    return false;
  }

  Reader header = {.next = reader->bytes, .left = HEADER};
  frame->version = read_u8(&header);
  frame->type = read_u8(&header);
  frame->sequence = read_u16(&header);
  frame->body = header.next;
  frame->length = length - FRAME_OVERHEAD;
  return true;
}

typedef struct {
  uint8_t *wire;
  size_t code_at;
  size_t length;
} Stuffer;

static void stuff(Stuffer *stuffer, const uint8_t *bytes, size_t count) {
  uint8_t *wire = stuffer->wire;
  size_t code_at = stuffer->code_at;
  size_t length = stuffer->length;
  for (size_t i = 0; i < count; i++) {
    uint8_t byte = bytes[i];
    if (byte != 0) {
      wire[length++] = byte;
    }
    if (byte == 0 || length - code_at == FULL_CODE) {
      wire[code_at] = (uint8_t)(length - code_at);
      code_at = length++;
    }
  }
  stuffer->code_at = code_at;
  stuffer->length = length;
}

size_t frame_encode(const Frame *frame, uint8_t wire[FRAME_MAX_WIRE]) {
  uint8_t ends[FRAME_OVERHEAD] = {0};
  Writer writer = {.bytes = ends, .capacity = sizeof ends};
  write_u8(&writer, frame->version);
  write_u8(&writer, frame->type);
  write_u16(&writer, frame->sequence);
  write_u32(&writer, crc32(crc32(0, ends, HEADER), frame->body, frame->length));

  Stuffer stuffer = {.wire = wire, .code_at = 1, .length = 2};
  stuff(&stuffer, ends, HEADER);
  stuff(&stuffer, frame->body, frame->length);
  stuff(&stuffer, &ends[HEADER], CHECK);
  wire[0] = 0;
  wire[stuffer.code_at] = (uint8_t)(stuffer.length - stuffer.code_at);
  wire[stuffer.length] = 0;
  return stuffer.length + 1;
}
