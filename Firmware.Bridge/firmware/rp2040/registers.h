/* The RP2040 registers that this port uses, under the datasheet's names. */
#pragma once

#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(uintptr_t)(address))
/* Every register on the APB and AHB buses has aliases that set and clear bits atomically. */
#define SET(reg) REG((uintptr_t)&(reg) + 0x2000u)
#define CLEAR(reg) REG((uintptr_t)&(reg) + 0x3000u)

#define SSI_CTRLR0 REG(0x18000000u)
#define SSI_SSIENR REG(0x18000008u)
#define SSI_SR REG(0x18000028u)
#define SSI_DR0 REG(0x18000060u)
#define QSPI_SS_CTRL REG(0x4001800Cu)
enum { SSI_8_BIT_DUPLEX = 7 << 16, SSI_RX_NOT_EMPTY = 1 << 3, OUTOVER_LOW = 2 << 8, OUTOVER_HIGH = 3 << 8 };

#define CLK_REF_CTRL REG(0x40008030u)
#define CLK_REF_DIV REG(0x40008034u)
#define CLK_REF_SELECTED REG(0x40008038u)
#define CLK_SYS_CTRL REG(0x4000803Cu)
#define CLK_SYS_DIV REG(0x40008040u)
#define CLK_SYS_SELECTED REG(0x40008044u)
#define CLK_PERI_CTRL REG(0x40008048u)
#define CLK_ADC_CTRL REG(0x40008060u)
#define CLK_ADC_DIV REG(0x40008064u)
enum { CLK_REF_FROM_XOSC = 2, CLK_SYS_FROM_REF = 0, CLK_SYS_FROM_AUX = 1, CLK_ENABLE = 1 << 11, CLK_DIV_ONE = 1 << 8 };

#define RESETS_RESET REG(0x4000C000u)
#define RESETS_DONE REG(0x4000C008u)
enum {
  RESET_ADC = 1 << 0,
  RESET_DMA = 1 << 2,
  RESET_IO_BANK0 = 1 << 5,
  RESET_PADS_BANK0 = 1 << 8,
  RESET_PLL_SYS = 1 << 12,
  RESET_PLL_USB = 1 << 13,
  RESET_SPI0 = 1 << 16,
  RESET_TIMER = 1 << 21,
  RESET_UART0 = 1 << 22,
};

#define PSM_WDSEL REG(0x40010008u)
enum { PSM_ALL_BUT_OSCILLATORS = 0x1FFFC };

#define GPIO_CTRL(pin) REG(0x40014004u + 8u * (pin))
#define GPIO_INTR(pin) REG(0x400140F0u + 4u * ((pin) / 8u))
#define GPIO_PROC0_INTE(pin) REG(0x40014100u + 4u * ((pin) / 8u))
#define GPIO_EDGE_HIGH(pin) (8u << (4u * ((pin) % 8u)))
enum { FUNCTION_SPI = 1, FUNCTION_UART = 2, FUNCTION_SIO = 5, FUNCTION_NONE = 31 };

#define PAD(pin) REG(0x4001C004u + 4u * (pin))
enum {
  PAD_FAST = 1 << 0,
  PAD_SCHMITT = 1 << 1,
  PAD_PULL_DOWN = 1 << 2,
  PAD_PULL_UP = 1 << 3,
  PAD_4_MA = 1 << 4,
  PAD_INPUT = 1 << 6,
  PAD_OUTPUT_OFF = 1 << 7,
};

#define XOSC_CTRL REG(0x40024000u)
#define XOSC_STATUS REG(0x40024004u)
#define XOSC_STARTUP REG(0x4002400Cu)
#define XOSC_STABLE 0x80000000u
enum { XOSC_1_TO_15_MHZ = 0xAA0, XOSC_ENABLE = 0xFAB << 12 };

#define PLL_SYS 0x40028000u
#define PLL_USB 0x4002C000u
#define PLL_CS(pll) REG((pll) + 0x0u)
#define PLL_PWR(pll) REG((pll) + 0x4u)
#define PLL_FBDIV(pll) REG((pll) + 0x8u)
#define PLL_PRIM(pll) REG((pll) + 0xCu)
#define PLL_LOCK 0x80000000u
enum { PLL_PD = 1 << 0, PLL_POSTDIVPD = 1 << 3, PLL_VCOPD = 1 << 5 };

#define UART_DR REG(0x40034000u)
#define UART_FR REG(0x40034018u)
#define UART_IBRD REG(0x40034024u)
#define UART_FBRD REG(0x40034028u)
#define UART_LCR_H REG(0x4003402Cu)
#define UART_CR REG(0x40034030u)
#define UART_IMSC REG(0x40034038u)
#define UART_DMACR REG(0x40034048u)
enum { UART_RX_EMPTY = 1 << 4, UART_8N1_FIFO = 0x70, UART_ON = 0x301, UART_RX_AND_TIMEOUT = 0x50, UART_TX_DMA = 1 << 1 };

#define SPI_CR0 REG(0x4003C000u)
#define SPI_CR1 REG(0x4003C004u)
#define SPI_DR REG(0x4003C008u)
#define SPI_SR REG(0x4003C00Cu)
#define SPI_CPSR REG(0x4003C010u)
enum { SPI_16_BIT_MODE_0 = 15, SPI_ON = 1 << 1, SPI_BUSY = 1 << 4 };

#define ADC_CS REG(0x4004C000u)
#define ADC_FCS REG(0x4004C008u)
#define ADC_FIFO REG(0x4004C00Cu)
enum { ADC_ON = 1 << 0, ADC_START_MANY = 1 << 3, ADC_READY = 1 << 8, ADC_AINSEL_SHIFT = 12, ADC_RROBIN_SHIFT = 16 };
enum { ADC_FIFO_TO_DMA = 1 << 0 | 1 << 3 | 1 << 24, ADC_FIFO_EMPTY = 1 << 8, ADC_FIFO_OVER = 1 << 11 };

#define TIMER_ALARM(n) REG(0x40054010u + 4u * (n))
#define TIMER_RAWH REG(0x40054024u)
#define TIMER_RAWL REG(0x40054028u)
#define TIMER_INTR REG(0x40054034u)
#define TIMER_INTE REG(0x40054038u)
#define TIMER_INTF REG(0x4005403Cu)

#define WATCHDOG_CTRL REG(0x40058000u)
#define WATCHDOG_LOAD REG(0x40058004u)
#define WATCHDOG_REASON REG(0x40058008u)
#define WATCHDOG_SCRATCH0 REG(0x4005800Cu)
#define WATCHDOG_TICK REG(0x4005802Cu)
enum { WATCHDOG_ON = 1 << 30, WATCHDOG_TICK_ON = 1 << 9 };

#define DMA_READ_ADDR(n) REG(0x50000000u + 0x40u * (n))
#define DMA_WRITE_ADDR(n) REG(0x50000004u + 0x40u * (n))
#define DMA_TRANS_COUNT(n) REG(0x50000008u + 0x40u * (n))
#define DMA_CTRL_TRIG(n) REG(0x5000000Cu + 0x40u * (n))
#define DMA_CHAN_ABORT REG(0x50000444u)
/* A channel that chains to itself chains to nothing. */
#define DMA_PACED(n, dreq) (1u | (n) << 11 | (dreq) << 15)
#define DMA_READ_RING(bits) (1u << 4 | (bits) << 6)
#define DMA_WRITE_RING(bits) (1u << 5 | (bits) << 6 | 1u << 10)
enum { DMA_HALFWORDS = 1 << 2, DMA_BUSY = 1 << 24, DREQ_UART0_TX = 20, DREQ_ADC = 36 };

#define SIO_IN REG(0xD0000004u)
#define SIO_OUT REG(0xD0000010u)
#define SIO_OUT_SET REG(0xD0000014u)
#define SIO_OUT_CLR REG(0xD0000018u)
#define SIO_OE REG(0xD0000020u)

#define NVIC_ISER REG(0xE000E100u)
#define NVIC_IPR(irq) REG(0xE000E400u + 4u * ((irq) / 4u))
#define SCB_VTOR REG(0xE000ED08u)
enum { IRQ_TIMER_0 = 0, IRQ_TIMER_1 = 1, IRQ_IO_BANK0 = 13, IRQ_UART0 = 20, IRQ_COUNT = 32 };
