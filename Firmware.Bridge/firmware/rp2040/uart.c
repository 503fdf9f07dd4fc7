/* The line to the host: 1,000,000 baud, 8N1. An interrupt receives and the DMA sends, so the main loop waits for neither. */
#include "port.h"

enum { BAUD = 1000000, RING_BITS = 11, RING = 1 << RING_BITS };

__attribute__((section(".noinit.uart"), aligned(RING))) static volatile uint8_t outgoing[RING];
static volatile uint8_t incoming[RING];
static volatile uint32_t received;
static volatile uint32_t consumed;
static uint32_t queued;
static uint32_t handed_over;
static uint32_t sent;

void uart_start(void) {
  /* The divisor of the clock by 16 times the rate, in 64ths. */
  uint32_t divisor = (4u * SYSTEM_HZ + BAUD / 2) / BAUD;
  UART_IBRD = divisor / 64;
  UART_FBRD = divisor % 64;
  UART_LCR_H = UART_8N1_FIFO;
  UART_DMACR = UART_TX_DMA;
  UART_IMSC = UART_RX_AND_TIMEOUT;
  UART_CR = UART_ON;
  use_pin(PIN_UART_TX, FUNCTION_UART, PAD_4_MA);
  use_pin(PIN_UART_RX, FUNCTION_UART, PAD_INPUT | PAD_SCHMITT | PAD_PULL_UP);
  enable_interrupt(IRQ_UART0, PRIORITY_OTHER);
}

/* A byte that is damaged or does not fit spoils its frame's CRC, which is all the handling that it needs. */
void on_uart(void) {
  while (!(UART_FR & UART_RX_EMPTY)) {
    uint8_t byte = (uint8_t)UART_DR;
    if (received - consumed < RING) {
      incoming[received % RING] = byte;
      received++;
    }
  }
}

bool board_receive(uint8_t *byte) {
  if (consumed == received) {
    return false;
  }
  *byte = incoming[consumed % RING];
  consumed++;
  return true;
}

void board_send(const uint8_t *bytes, size_t length) {
  if (length <= RING - (queued - sent)) {
    for (size_t i = 0; i < length; i++) {
      outgoing[queued++ % RING] = bytes[i];
    }
  }
}

void uart_flush(void) {
  if (sent == queued || (DMA_CTRL_TRIG(DMA_UART) & DMA_BUSY)) {
    return;
  }
  sent = handed_over;
  if (sent != queued) {
    DMA_READ_ADDR(DMA_UART) = (uintptr_t)&outgoing[sent % RING];
    DMA_WRITE_ADDR(DMA_UART) = (uintptr_t)&UART_DR;
    DMA_TRANS_COUNT(DMA_UART) = queued - sent;
    DMA_CTRL_TRIG(DMA_UART) = DMA_PACED(DMA_UART, DREQ_UART0_TX) | DMA_READ_RING(RING_BITS);
    handed_over = queued;
  }
}
