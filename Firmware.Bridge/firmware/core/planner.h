/* Merges the tracks of each source into that source's lane, a little ahead of time. */
#pragma once

#include "player.h"

typedef struct {
  uint32_t track_count;
  /* For each source: the cursor whose pulse comes next, if any, and when the source is free. */
  Cursor *next[SOURCES];
  uint64_t free_at[SOURCES];
  Cursor cursors[MAX_TRACKS];
} Planner;

/* Tick 0 comes the start delay and the longest lead after `fired`. Returns its time. */
uint64_t planner_start(Planner *planner, const Track *tracks, uint32_t count, uint64_t fired);
/* Does a bounded amount of work. True if it did any. */
bool planner_fill(Planner *planner, Player *player, uint64_t now);
bool planner_has_pulses(const Planner *planner);
