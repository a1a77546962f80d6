// timerfd, POSIX timers and the alarm.
#include <sys/eventfd.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "timers.h"

EXPORT int timerfd_create(int clock, int flags) {
  if (!on_simulated_time(CALLER) || clock_origin(clock) < 0) return REAL(timerfd_create)(clock, flags);
  // An eventfd reads and polls as a timerfd does, and takes the same flags.
  int descriptor = eventfd(0, flags);
  if (descriptor < 0 || open_timer(clock, descriptor, &(struct sigevent){0})) return descriptor;
  close(descriptor);
  return errno = EMFILE, -1;
}

EXPORT int timerfd_settime(int descriptor, int flags, const struct itimerspec* setting,
                           struct itimerspec* old) {
  struct timer* timer = timer_with_descriptor(descriptor);
  if (!timer) return REAL(timerfd_settime)(descriptor, flags, setting, old);
  return set_timer(timer, flags & TFD_TIMER_ABSTIME, setting, old);
}

EXPORT int timerfd_gettime(int descriptor, struct itimerspec* setting) {
  struct timer* timer = timer_with_descriptor(descriptor);
  return timer ? get_timer(timer, setting) : REAL(timerfd_gettime)(descriptor, setting);
}

EXPORT int close(int descriptor) {
  struct timer* timer = timer_with_descriptor(descriptor);
  if (timer) close_timer(timer);
  return REAL(close)(descriptor);
}

EXPORT int timer_create(clockid_t clock, struct sigevent* event, timer_t* handle) {
  if (clock_origin(clock) < 0) return REAL(timer_create)(clock, event, handle);
  struct sigevent alarm_signal = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGALRM};
  *handle = open_timer(clock, -1, event ? event : &alarm_signal);
  return *handle ? 0 : -1;
}

EXPORT int timer_settime(timer_t handle, int flags, const struct itimerspec* setting,
                         struct itimerspec* old) {
  if (!is_our_timer(handle)) return REAL(timer_settime)(handle, flags, setting, old);
  return set_timer(handle, flags & TIMER_ABSTIME, setting, old);
}

EXPORT int timer_gettime(timer_t handle, struct itimerspec* setting) {
  return is_our_timer(handle) ? get_timer(handle, setting) : REAL(timer_gettime)(handle, setting);
}

// Time does not move until a signal has been handled, so none is ever late.
EXPORT int timer_getoverrun(timer_t handle) {
  return is_our_timer(handle) ? 0 : REAL(timer_getoverrun)(handle);
}

EXPORT int timer_delete(timer_t handle) {
  if (!is_our_timer(handle)) return REAL(timer_delete)(handle);
  close_timer(handle);
  return 0;
}

static struct timespec finer(struct timeval time) {
  return (struct timespec){time.tv_sec, time.tv_usec * 1000};
}
static struct timeval coarser(struct timespec time) {
  return (struct timeval){time.tv_sec, time.tv_nsec / 1000};
}

EXPORT int getitimer(__itimer_which_t which, struct itimerval* setting) {
  if (which != ITIMER_REAL || !shared_clock() || !alarm_timer()) return REAL(getitimer)(which, setting);
  struct itimerspec found;
  get_timer(alarm_timer(), &found);
  *setting = (struct itimerval){coarser(found.it_interval), coarser(found.it_value)};
  return 0;
}

EXPORT int setitimer(__itimer_which_t which, const struct itimerval* setting, struct itimerval* old) {
  if (which != ITIMER_REAL || !shared_clock() || !alarm_timer()) return REAL(setitimer)(which, setting, old);
  struct itimerspec wanted = {0};
  if (setting) wanted = (struct itimerspec){finer(setting->it_interval), finer(setting->it_value)};
  if (old) getitimer(which, old);
  return set_timer(alarm_timer(), false, &wanted, NULL);
}

EXPORT unsigned alarm(unsigned seconds) {
  struct itimerval old = {0};
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_sec = seconds}, &old);
  return old.it_value.tv_sec + (old.it_value.tv_usec > 0);
}

EXPORT useconds_t ualarm(useconds_t first, useconds_t interval) {
  struct itimerval old = {0};
  setitimer(ITIMER_REAL, &(struct itimerval){{0, interval}, {0, first}}, &old);
  return old.it_value.tv_sec * 1000000 + old.it_value.tv_usec;
}
