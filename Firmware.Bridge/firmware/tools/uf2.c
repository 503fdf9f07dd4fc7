/* Turns the flash image on standard input into a UF2 file on standard output, and seals its boot block. */
#include <stdio.h>
#include <string.h>

#include "bytes.h"

enum { PAGE = 256, BLOCK = 512, SEALED = 252, HAS_FAMILY = 0x2000, FLASH_BYTES = 2 * 1024 * 1024 };

/* The boot ROM's CRC is CRC-32/MPEG-2: most significant bit first, from all ones, and not inverted at the end. */
static uint32_t boot_crc(const uint8_t *bytes) {
  uint32_t crc = UINT32_MAX;
  for (size_t i = 0; i < SEALED; i++) {
    crc ^= (uint32_t)bytes[i] << 24;
    for (int bit = 0; bit < 8; bit++) {
      crc = crc << 1 ^ (crc >> 31) * 0x04C11DB7u;
    }
  }
  return crc;
}

static bool put_block(const uint8_t *image, uint32_t page, uint32_t pages) {
  uint8_t block[BLOCK] = {0};
  Writer writer = {.bytes = block, .capacity = BLOCK};
  const uint32_t header[] = {0x0A324655u, 0x9E5D5157u, HAS_FAMILY, 0x10000000u + page * PAGE, PAGE, page, pages, 0xE48BFF56u};
  for (size_t i = 0; i < sizeof header / sizeof header[0]; i++) {
    write_u32(&writer, header[i]);
  }
  memcpy(&block[writer.length], &image[page * PAGE], PAGE);
  writer.length = BLOCK - sizeof(uint32_t);
  write_u32(&writer, 0x0AB16F30u);
  return fwrite(block, BLOCK, 1, stdout) == 1;
}

int main(void) {
  static uint8_t image[FLASH_BYTES];
  size_t length = fread(image, 1, sizeof image, stdin);
  if (length <= PAGE || !feof(stdin)) {
    fputs("uf2: the input is no flash image\n", stderr);
    return 1;
  }

  Writer seal = {.bytes = image, .length = SEALED, .capacity = PAGE};
  write_u32(&seal, boot_crc(image));
  uint32_t pages = (uint32_t)((length + PAGE - 1) / PAGE);
  for (uint32_t page = 0; page < pages; page++) {
    if (!put_block(image, page, pages)) {
      return 1;
    }
  }
  return fflush(stdout) == 0 ? 0 : 1;
}
