#include "bytes.h"

uint8_t read_u8(Reader *reader) {
  if (reader->left == 0) {
    reader->ran_out = true;
    return 0;
  }
  reader->left--;
  return *reader->next++;
}

uint16_t read_u16(Reader *reader) {
  uint32_t low = read_u8(reader);
  return (uint16_t)(low | (uint32_t)read_u8(reader) << 8);
}

uint32_t read_u32(Reader *reader) {
  uint32_t low = read_u16(reader);
  return low | (uint32_t)read_u16(reader) << 16;
}

uint64_t read_u64(Reader *reader) {
  uint64_t low = read_u32(reader);
  return low | (uint64_t)read_u32(reader) << 32;
}

bool read_exactly(const Reader *reader) { return reader->left == 0 && !reader->ran_out; }

void write_u8(Writer *writer, uint32_t value) {
  if (writer->length < writer->capacity) {
    writer->bytes[writer->length++] = (uint8_t)value;
  }
}

void write_u16(Writer *writer, uint32_t value) {
  write_u8(writer, value);
  write_u8(writer, value >> 8);
}

void write_u32(Writer *writer, uint32_t value) {
  write_u16(writer, value);
  write_u16(writer, value >> 16);
}

void write_u64(Writer *writer, uint64_t value) {
  write_u32(writer, (uint32_t)value);
  write_u32(writer, (uint32_t)(value >> 32));
}
