/* Little-endian fields in a bounded buffer. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  const uint8_t *next;
  size_t left;
  bool ran_out;
} Reader;

typedef struct {
  uint8_t *bytes;
  size_t length;
  size_t capacity;
} Writer;

/* Past the end these give zeros, and set ran_out. */
uint8_t read_u8(Reader *reader);
uint16_t read_u16(Reader *reader);
uint32_t read_u32(Reader *reader);
uint64_t read_u64(Reader *reader);
/* True if every byte has been read, and no more. */
bool read_exactly(const Reader *reader);

/* Past the end these write nothing. */
void write_u8(Writer *writer, uint32_t value);
void write_u16(Writer *writer, uint32_t value);
void write_u32(Writer *writer, uint32_t value);
void write_u64(Writer *writer, uint64_t value);
