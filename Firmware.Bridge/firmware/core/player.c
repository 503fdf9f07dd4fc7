#include "player.h"

#include "board.h"

enum {
  /* The interrupt comes this early and spins, so that its latency is no part of an edge's time. */
  WAKE_TICKS = 3,
  /* Steps of the two lanes this close are played in one go, with no DAC word between them. */
  PAIR_TICKS = 3,
  PERMIT_TICKS = 5000,
  LOST_TICKS = 100,
};

static int32_t until(uint32_t time) { return (int32_t)(time - board_time_low()); }

static uint32_t output_word(const Player *player, uint32_t a, uint32_t b) { return (a | b) & player->allowed; }

static void halt(Player *player) {
  player->halted = true;
  player->allowed = ~player->cut;
}

/* Sends the code of the lane's next step to its DAC, and sets the multiplexer's address while it is still off. */
static void load(Player *player, Lane *lane, const Lane *other) {
  const Pulse *pulse = &lane->queue[lane->ended % LANE_PULSES];
  const Track *track = pulse->track;
  uint32_t step = lane->step;
  int32_t code = track->trim;
  uint32_t outputs = track->connected_outputs;
  if (step == 0) {
    lane->due = (uint32_t)pulse->opens;
    lane->next_ticks = track->before_ticks;
    lane->outputs = track->idle_outputs | lane->held;
    board_set_outputs(output_word(player, lane->outputs, other->outputs));
  } else if (step <= track->segment_count) {
    code += track->segments[step - 1].weight * pulse->level;
    lane->next_ticks = track->segments[step - 1].ticks;
    lane->held = pulse->held;
    outputs = track->pulse_outputs;
  } else if (step == track->segment_count + 1) {
    lane->next_ticks = track->after_ticks;
  } else {
    code = 0;
    lane->next_ticks = 0;
    outputs = track->idle_outputs;
  }
  lane->next_outputs = outputs | lane->held;
  board_load_dac(lane->source, code);
  lane->loaded = true;
}

static void load_if_needed(Player *player, Lane *lane, const Lane *other) {
  bool has_step = lane->step != 0 || (!player->halted && lane->ended != lane->planned);
  if (!lane->loaded && has_step && !(other->loaded && until(other->due) <= WAKE_TICKS)) {
    load(player, lane, other);
  }
}

/* A pulse that would begin late, unsupervised or against a stop does not begin at all. */
static bool may_play(Player *player, Lane *lane) {
  if (lane->step != 0) {
    return true;
  }
  if (!player->halted && (until(lane->due) < -MAX_LATE_TICKS || (int32_t)(lane->due - player->permit) > 0)) {
    player->overran = true;
    halt(player);
  }
  if (board_stop_seen()) {
    halt(player);
  }
  lane->loaded = !player->halted;
  return lane->loaded;
}

/* Returns the time at which the word went out. */
static uint32_t put_at(uint32_t time, uint32_t word) {
  while (until(time) > 0) {
  }
  board_set_outputs(word);
  return board_time_low();
}

static void move_on(Player *player, Lane *lane, uint32_t played) {
  /* After a late edge the rest of the pulse keeps its lengths, so that the balancing phase is whole. */
  if ((int32_t)(played - lane->due) > MAX_LATE_TICKS) {
    player->overran = true;
    halt(player);
    lane->due = played;
  }
  if (lane->step == 0) {
    lane->begun++;
  }
  if (lane->next_ticks == 0) {
    lane->step = 0;
    lane->ended++;
  } else {
    lane->step++;
  }
  lane->due += lane->next_ticks;
  lane->outputs = lane->next_outputs;
  lane->loaded = false;
}

static void play(Player *player, Lane *first, Lane *second) {
  uint32_t word = output_word(player, first->next_outputs | first->latch, second->outputs);
  uint32_t apart = second->due - first->due;
  if (second->loaded && apart <= PAIR_TICKS && may_play(player, second)) {
    uint32_t both = output_word(player, first->next_outputs | first->latch, second->next_outputs | second->latch);
    uint32_t first_played = put_at(first->due, apart == 0 ? both : word);
    move_on(player, second, put_at(second->due, both));
    move_on(player, first, first_played);
  } else {
    move_on(player, first, put_at(first->due, word));
  }
  board_set_outputs(output_word(player, first->outputs, second->outputs));
}

void player_service(Player *player) {
  Lane *a = &player->lanes[0];
  Lane *b = &player->lanes[1];
  for (;;) {
    load_if_needed(player, a, b);
    load_if_needed(player, b, a);
    bool a_first = a->loaded && (!b->loaded || (int32_t)(a->due - b->due) <= 0);
    Lane *first = a_first ? a : b;
    if (!first->loaded) {
      return;
    }
    if (until(first->due) > WAKE_TICKS + 1 && board_wake_player_at(first->due - WAKE_TICKS)) {
      return;
    }
    if (may_play(player, first)) {
      play(player, first, a_first ? b : a);
    }
  }
}

/* The order keeps an interrupt that comes in between from finding anything to play. */
static void abandon(Player *player) {
  halt(player);
  for (uint32_t source = 0; source < SOURCES; source++) {
    Lane *lane = &player->lanes[source];
    lane->step = 0;
    lane->loaded = false;
    lane->outputs = 0;
    lane->held = 0;
    lane->ended = lane->begun;
  }
  board_set_outputs(0);
}

void player_reset(Player *player) {
  abandon(player);
  for (uint32_t source = 0; source < SOURCES; source++) {
    Lane *lane = &player->lanes[source];
    lane->source = source;
    lane->latch = (uint32_t)OUT_LATCH << (source * OUT_SOURCE_BITS);
    lane->planned = 0;
    lane->begun = 0;
    lane->ended = 0;
    lane->retired = 0;
  }
  player->permit = board_time_low() + PERMIT_TICKS;
  player->cut = OUT_LIGHT;
  player->allowed = ~0u;
  player->halted = false;
}

void player_halt(Player *player) {
  halt(player);
  board_clear_outputs(player->cut);
}

void player_supervise(Player *player) {
  uint32_t now = board_time_low();
  player->permit = now + PERMIT_TICKS;
  for (uint32_t source = 0; source < SOURCES; source++) {
    const Lane *lane = &player->lanes[source];
    /* The time was read first, so an interrupt in between can only make the step look early. */
    bool awaited = lane->step != 0 || (lane->loaded && !player->halted);
    /* Only the interrupt loads a pulse, so one that is merely queued can be overdue too. A held light would then stay on. */
    uint32_t next = lane->begun;
    bool overdue = !player->halted && next != lane->planned &&
                   (int32_t)(now - (uint32_t)lane->queue[next % LANE_PULSES].opens) > LOST_TICKS;
    if (overdue || (awaited && (int32_t)(now - lane->due) > LOST_TICKS)) {
      abandon(player);
      player->overran = true;
    }
  }
}

bool player_has_queued(const Player *player) {
  const Lane *lanes = player->lanes;
  return !player->halted && (lanes[0].begun != lanes[0].planned || lanes[1].begun != lanes[1].planned);
}
