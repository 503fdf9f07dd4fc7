/* The RP2040 has no number of its own, so the board takes that of its flash chip. */
#include "port.h"

enum { READ_UNIQUE_ID = 0x4B, DUMMY_BYTES = 4, ID_BYTES = BOARD_NAME_BYTES / 2 };

static uint8_t id[ID_BYTES];

static uint8_t exchange(uint32_t byte) {
  SSI_DR0 = byte;
  while (!(SSI_SR & SSI_RX_NOT_EMPTY)) {
  }
  return (uint8_t)SSI_DR0;
}

/* This unmaps the flash for good, which does no harm once everything is in RAM. */
void serial_number_read(void) {
  SSI_SSIENR = 0;
  SSI_CTRLR0 = SSI_8_BIT_DUPLEX;
  SSI_SSIENR = 1;
  QSPI_SS_CTRL = OUTOVER_LOW;
  (void)exchange(READ_UNIQUE_ID);
  for (uint32_t i = 0; i < DUMMY_BYTES; i++) {
    (void)exchange(0);
  }
  for (uint32_t i = 0; i < ID_BYTES; i++) {
    id[i] = exchange(0);
  }
  QSPI_SS_CTRL = OUTOVER_HIGH;
}

void board_serial(char serial[BOARD_NAME_BYTES]) {
  static const char digits[] = "0123456789ABCDEF";
  for (uint32_t i = 0; i < ID_BYTES; i++) {
    serial[2 * i] = digits[id[i] >> 4];
    serial[2 * i + 1] = digits[id[i] & 15];
  }
}
