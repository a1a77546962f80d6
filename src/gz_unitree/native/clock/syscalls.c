// The same calls made through syscall(), as libstdc++'s futures, Abseil, Rust and libuv make them.
#include <linux/futex.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "clock.h"

static long futex_wait(const long* a, const void* caller) {
  const struct timespec* time = (const struct timespec*)a[3];
  bool relative = (a[1] & FUTEX_CMD_MASK) == FUTEX_WAIT;
  int64_t deadline = relative ? after(from_timespec(time)) : deadline_at(time, caller);
  if (*(const uint32_t*)a[0] != (uint32_t)a[2]) return errno = EAGAIN, -1;
  return UNTIL(deadline, UNLESS_DUE(REAL(syscall)(SYS_futex, a[0], a[1], a[2], RELATIVE, a[4], a[5])));
}

static bool is_timed_futex_wait(const long* a) {
  int operation = a[1] & FUTEX_CMD_MASK;
  return (operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET) && valid_timespec((void*)a[3]);
}

EXPORT long syscall(long number, ...) {
  long a[6];
  va_list list;
  va_start(list, number);
  for (int index = 0; index < 6; index++) a[index] = va_arg(list, long);
  va_end(list);

  switch (shared_clock() && !inside_dds(CALLER) ? number : -1) {
    case SYS_futex:
      if (is_timed_futex_wait(a)) return futex_wait(a, CALLER);
      break;
    case SYS_clock_gettime:
      return clock_gettime(a[0], (void*)a[1]);
    case SYS_nanosleep:
      return nanosleep((void*)a[0], (void*)a[1]);
    case SYS_clock_nanosleep: {
      int error = clock_nanosleep(a[0], a[1], (void*)a[2], (void*)a[3]);
      return error ? (errno = error, -1) : 0;
    }
    case SYS_timerfd_create:
      return timerfd_create(a[0], a[1]);
    case SYS_timerfd_settime:
      return timerfd_settime(a[0], a[1], (void*)a[2], (void*)a[3]);
    case SYS_timerfd_gettime:
      return timerfd_gettime(a[0], (void*)a[1]);
  }
  return REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
}
