// A sample that is written the moment its writer exists would race DDS discovery, and be lost at random.
// So that write waits until all is at rest, in the same instant and ahead of every other thread.
//
// Python opens Cyclone DDS by a handle, which passes by us. But making an entity makes a condition variable,
// and writing reads the clock.
#include <execinfo.h>
#include <pthread.h>
#include <string.h>

#include "clock.h"

static _Atomic int64_t entity_made_at = -1;

bool inside_a_write(void) {
  void* frames[7];
  for (int count = backtrace(frames, 7); count--;) {
    Dl_info found;
    if (dladdr(frames[count], &found) && found.dli_sname && !strncmp(found.dli_sname, "dds_write", 9))
      return true;
  }
  return false;
}

EXPORT int pthread_cond_init(pthread_cond_t* condition, const pthread_condattr_t* attributes) {
  // Only the program's threads have a number. An allocator that is starting up has none yet either.
  if (thread_order && inside_dds(CALLER)) entity_made_at = simulated_now();
  return REAL(pthread_cond_init)(condition, attributes);
}

void let_new_writers_be_found(void) {
  if (entity_made_at != simulated_now() || !thread_order || !inside_a_write()) return;
  entity_made_at = -1;
  pause_until(BEFORE_ALL, WAIT_SPIN);
}
