#include "planner.h"

#include <stdatomic.h>

#include "board.h"

enum {
  /* Keeps every queued time within reach of the player's 32-bit arithmetic. */
  HORIZON_TICKS = 100000,
  PULSES_PER_PASS = 8,
};

static Cursor *earliest(Planner *planner, uint32_t source) {
  Cursor *best = NULL;
  for (uint32_t i = 0; i < planner->track_count; i++) {
    Cursor *cursor = &planner->cursors[i];
    if (cursor->pulse.track->source == source && cursor_has_pulse(cursor) &&
        (best == NULL || cursor->pulse.opens < best->pulse.opens)) {
      best = cursor;
    }
  }
  return best;
}

uint64_t planner_start(Planner *planner, const Track *tracks, uint32_t count, uint64_t fired) {
  uint32_t lead = 0;
  for (uint32_t i = 0; i < count; i++) {
    lead = tracks[i].before_ticks > lead ? tracks[i].before_ticks : lead;
  }

  uint64_t origin = fired + START_DELAY_TICKS + lead;
  planner->track_count = count;
  for (uint32_t i = 0; i < count; i++) {
    cursor_start(&planner->cursors[i], &tracks[i], origin);
  }
  for (uint32_t source = 0; source < SOURCES; source++) {
    planner->next[source] = earliest(planner, source);
    planner->free_at[source] = 0;
  }
  return origin;
}

static bool plan_one(Planner *planner, Player *player, uint32_t source, uint64_t now) {
  Lane *lane = &player->lanes[source];
  Cursor *cursor = planner->next[source];
  if (cursor == NULL || player->halted || lane->planned - lane->retired == LANE_PULSES ||
      cursor->pulse.opens > now + HORIZON_TICKS) {
    return false;
  }

  /* Two electrodes want one source at once. */
  if (cursor->pulse.opens < planner->free_at[source]) {
    player_halt(player);
    player->overran = true;
    return false;
  }

  planner->free_at[source] = cursor->pulse.opens + cursor->pulse.track->busy_ticks + GUARD_TICKS;
  lane->queue[lane->planned % LANE_PULSES] = cursor->pulse;
  atomic_signal_fence(memory_order_seq_cst);
  lane->planned++;
  if (!lane->loaded) {
    board_wake_player();
  }
  cursor_advance(cursor);
  planner->next[source] = earliest(planner, source);
  return true;
}

bool planner_fill(Planner *planner, Player *player, uint64_t now) {
  bool worked = false;
  for (uint32_t source = 0; source < SOURCES; source++) {
    for (uint32_t i = 0; i < PULSES_PER_PASS && plan_one(planner, player, source, now); i++) {
      worked = true;
    }
  }
  return worked;
}

bool planner_has_pulses(const Planner *planner) { return planner->next[0] != NULL || planner->next[1] != NULL; }
