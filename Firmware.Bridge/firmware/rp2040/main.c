#include "commands.h"
#include "port.h"

static Device device;
static Commands commands;
__attribute__((section(".noinit.slots"))) static Capture slots[CAPTURE_SLOTS];

void on_player_alarm(void) {
  timer_acknowledge_player();
  player_service(&device.player);
}

_Noreturn void run(void) {
  pins_start();
  clocks_start();
  watchdog_start();
  serial_number_read();
  dac_start();
  adc_start();
  device_start(&device, slots);
  timer_start();
  uart_start();
  for (;;) {
    bool more = device_poll(&device);
    more |= commands_poll(&commands, &device);
    uart_flush();
    if (!more) {
      board_sleep();
    }
  }
}
