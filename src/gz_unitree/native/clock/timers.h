// A timer is a thread of ours that waits on simulated time and then does what the kernel would.
#pragma once

#include <pthread.h>

#include "clock.h"

struct timer {
  bool in_use, closed, has_thread;
  pthread_cond_t changed;
  uint32_t order;
  int64_t origin;    // of its clock
  int64_t deadline;  // 0 while disarmed
  int64_t interval;
  int descriptor;  // of the eventfd that stands in for a timerfd, else -1
  struct sigevent event;
};

struct timer* open_timer(clockid_t clock, int descriptor, const struct sigevent* event);  // NULL, with errno
void close_timer(struct timer* timer);
struct timer* timer_with_descriptor(int descriptor);
bool is_our_timer(const void* handle);
int set_timer(struct timer* timer, bool absolute, const struct itimerspec* setting, struct itimerspec* old);
int get_timer(struct timer* timer, struct itimerspec* setting);
struct timer* alarm_timer(void);
