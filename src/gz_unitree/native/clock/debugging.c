// A debugger must work while simulated time stands still, and leave no trace in the run.
#include <stdarg.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "clock.h"

PER_THREAD enum thread_mode thread_mode;
bool is_debugger;
static void (*stop_in_python)(void);

// Returns the mode that this thread had. Every mode but IN_LOCKSTEP holds simulated time still.
EXPORT enum thread_mode gzu_set_mode(enum thread_mode mode) {
  enum thread_mode before = thread_mode;
  thread_mode = IN_LOCKSTEP;
  if (shared_clock()) {
    shared_clock()->debugging.threads_held += (mode != IN_LOCKSTEP) - (before != IN_LOCKSTEP);
    shared_clock()->debugging.prompts += (mode == HELD_AT_A_PROMPT) - (before == HELD_AT_A_PROMPT);
  }
  thread_mode = mode;
  return before;
}

EXPORT void gzu_stop_with(void (*stop)(void)) { stop_in_python = stop; }

void stop_after_write(void) {
  struct debugging* debugging = &shared_clock()->debugging;
  if (!debugging->is_on || thread_mode != IN_LOCKSTEP || !inside_a_write()) return;
  int thread = debugging->last_writer = REAL(syscall)(SYS_gettid);
  bool is_due = debugging->stop_at && simulated_now() >= debugging->stop_at;
  if (!is_due || !stop_in_python || (debugging->stop_thread ?: thread) != thread) return;
  debugging->stop_at = 0;
  stop_in_python();
}

// gdb and its like run while the program is stopped, so from their first call on they keep the real clock.
EXPORT long ptrace(enum __ptrace_request request, ...) {
  va_list more;
  va_start(more, request);
  pid_t pid = va_arg(more, pid_t);
  void *address = va_arg(more, void*), *data = va_arg(more, void*);
  va_end(more);
  if (request != PTRACE_TRACEME && shared_clock() && shared_clock()->debugging.is_on) is_debugger = true;
  return REAL(ptrace)(request, pid, address, data);
}
