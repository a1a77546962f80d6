// libgzu_conductor.so, the harness's side of the shared page: moves time and wakes the threads that are due.
#include <stddef.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../interpose.h"
#include "../page.h"

EXPORT size_t page_size(void) { return sizeof(struct page); }
EXPORT void set_date(struct page* page, int64_t date) { page->date = date; }
EXPORT void set_time(struct page* page, int64_t now) { page->now = now; }
EXPORT uint32_t socket_timeouts(struct page* page) { return page->socket_timeouts; }

// One inode that has delivered data since the last call, or 0.
EXPORT uint64_t take_receipt(struct page* page) {
  for (int index = 0; index < MAX_RECEIPTS; index++)
    if (page->receipts[index]) return atomic_exchange(&page->receipts[index], 0);
  return 0;
}

EXPORT int is_waiting(struct page* page, int64_t tid) {
  for (uint32_t index = 0; index < page->waits_used && index < MAX_WAITS; index++)
    if (page->waits[index].state != WAIT_FREE && page->waits[index].tid == tid) return 1;
  return 0;
}

static struct wait* first_wait(struct page* page) {
  struct wait* first = NULL;
  uint32_t used = page->waits_used;
  for (struct wait* wait = page->waits; wait < page->waits + (used < MAX_WAITS ? used : MAX_WAITS); wait++) {
    if (wait->state != WAIT_PENDING) continue;
    if (!first || wait->deadline < first->deadline ||
        (wait->deadline == first->deadline && wait->order < first->order))
      first = wait;
  }
  return first;
}

EXPORT int64_t next_deadline(struct page* page) {
  struct wait* first = first_wait(page);
  return first ? first->deadline : NEVER;
}

// Wakes the first thread that is due. Returns its order times 4 plus its kind of wait, or 0 if none is due.
EXPORT int64_t wake_next(struct page* page) {
  for (struct wait* wait; (wait = first_wait(page)) && wait->deadline <= page->now;) {
    int64_t woken = (int64_t)wait->order * 4 + wait->kind;
    int pid = wait->pid, tid = wait->tid, expected = WAIT_PENDING;
    if (!atomic_compare_exchange_strong(&wait->state, &expected, WAIT_DUE)) continue;
    wait->timeout.tv_sec = 0;
    wait->until.tv_sec = -1;
    if (syscall(SYS_tgkill, pid, tid, WAKE_SIGNAL) == 0) return woken;
    wait->state = WAIT_FREE;  // the thread ended while it waited
  }
  return 0;
}
