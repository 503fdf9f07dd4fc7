/*
 * Puts pulses on the outputs, from the timer's interrupt. Each source has a lane: a queue that the planner fills, the
 * player plays and the recorder empties. Each counter has one writer, so nothing needs a lock.
 */
#pragma once

#include "cursor.h"

enum { LANE_PULSES = 64 };

typedef struct {
  /* The next step of the pulse at `ended`: 0 connects, then come its segments, its end, and the short. */
  volatile uint32_t step;
  volatile uint32_t due;
  /* The DAC holds the code of that step, and waits for its latch. */
  volatile bool loaded;
  uint32_t source;
  uint32_t latch;
  uint32_t outputs;
  uint32_t next_outputs;
  uint32_t next_ticks;
  /* What the last pulse has left high. */
  uint32_t held;

  volatile uint32_t planned;
  volatile uint32_t begun;
  volatile uint32_t ended;
  uint32_t retired;
  Pulse queue[LANE_PULSES];
} Lane;

typedef struct {
  /* No further pulse begins. */
  volatile bool halted;
  volatile bool overran;
  /* The outputs that a halt turns off at once: the light, and a trigger that is held with it. */
  uint32_t cut;
  /* All outputs, less those once halted. It spares the interrupt a branch. */
  volatile uint32_t allowed;
  /* No pulse begins after this time. The main loop keeps moving it on, so a main loop that hangs ends the program. */
  volatile uint32_t permit;
  Lane lanes[SOURCES];
} Player;

/* The interrupt. */
void player_service(Player *player);

/* These belong to the main loop. Reset only a player that has no pulse in flight. */
void player_reset(Player *player);
void player_halt(Player *player);
/* Renews the permit, and shorts the electrodes if the interrupt has failed to come. */
void player_supervise(Player *player);
bool player_has_queued(const Player *player);
