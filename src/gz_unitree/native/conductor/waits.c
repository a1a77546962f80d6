// libgzu_conductor.so, the harness's side of the shared clock: moves time and wakes the threads that are due.
#include <stddef.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../interpose.h"
#include "../shared_clock.h"

EXPORT size_t shared_size(void) { return sizeof(struct shared_clock); }
EXPORT void set_date(struct shared_clock* shared, int64_t date) { shared->date = date; }
EXPORT void set_shortest_wait(struct shared_clock* shared, int64_t length) { shared->shortest_wait = length; }
EXPORT int last_woken(struct shared_clock* shared) { return shared->last_woken; }
EXPORT void set_time(struct shared_clock* shared, int64_t now) { shared->now = now; }
EXPORT uint32_t socket_timeouts(struct shared_clock* shared) { return shared->socket_timeouts; }

EXPORT void set_computing(struct shared_clock* shared, int64_t time, const uint32_t* threads, size_t count) {
  shared->compute_time = time;
  for (size_t index = 0; index < MAX_COMPUTING; index++)
    shared->computing[index] = index < count ? threads[index] : 0;
}

// One inode that has delivered data since the last call, or 0.
EXPORT uint64_t take_receipt(struct shared_clock* shared) {
  for (int index = 0; index < MAX_RECEIPTS; index++)
    if (shared->receipts[index]) return atomic_exchange(&shared->receipts[index], 0);
  return 0;
}

EXPORT int is_waiting(struct shared_clock* shared, int64_t tid) {
  for (uint32_t index = 0; index < shared->waits_used && index < MAX_WAITS; index++)
    if (shared->waits[index].state != WAIT_FREE && shared->waits[index].tid == tid) return 1;
  return 0;
}

static struct wait* first_wait(struct shared_clock* shared) {
  struct wait* first = NULL;
  uint32_t used = shared->waits_used;
  struct wait* end = shared->waits + (used < MAX_WAITS ? used : MAX_WAITS);
  for (struct wait* wait = shared->waits; wait < end; wait++) {
    if (wait->state != WAIT_PENDING) continue;
    if (!first || wait->deadline < first->deadline ||
        (wait->deadline == first->deadline && wait->order < first->order))
      first = wait;
  }
  if (!first || first->tid != first->pid) return first;
  // Processes that start together race for their numbers. Their ids are in the order of their creation.
  for (struct wait* wait = shared->waits; wait < end; wait++)
    if (wait->state == WAIT_PENDING && wait->deadline == first->deadline && wait->tid == wait->pid &&
        wait->pid < first->pid)
      first = wait;
  return first;
}

EXPORT int64_t next_deadline(struct shared_clock* shared) {
  struct wait* first = first_wait(shared);
  return first ? first->deadline : NEVER;
}

// Wakes the first thread that is due. Returns its order times 4 plus its kind of wait, or 0 if none is due.
EXPORT int64_t wake_next(struct shared_clock* shared) {
  for (struct wait* wait; (wait = first_wait(shared)) && wait->deadline <= shared->now;) {
    int64_t woken = (int64_t)wait->order * 4 + wait->kind;
    int pid = wait->pid, tid = wait->tid, expected = WAIT_PENDING;
    if (!atomic_compare_exchange_strong(&wait->state, &expected, WAIT_DUE)) continue;
    wait->timeout.tv_sec = 0;
    wait->until.tv_sec = -1;
    shared->last_woken = tid;
    if (syscall(SYS_tgkill, pid, tid, WAKE_SIGNAL_OF(shared)) == 0) return woken;
    wait->state = WAIT_FREE;  // the thread ended while it waited
  }
  return 0;
}

EXPORT void set_template_socket(struct shared_clock* shared, int64_t descriptor) {
  shared->template_socket = descriptor;
}
