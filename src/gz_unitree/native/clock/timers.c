#include "timers.h"

#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MAX_TIMERS 256

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct timer timers[MAX_TIMERS];
static _Atomic int timers_used;
static _Atomic pid_t owner;  // a child of vfork shares this memory, and closes descriptors
static struct timer* the_alarm;

static void forget_timers(void) {
  lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
  memset(timers, 0, timers_used * sizeof *timers);
  timers_used = 0;
  the_alarm = NULL;
}

__attribute__((constructor)) static void start(void) { pthread_atfork(NULL, NULL, forget_timers); }

static void send_signal(const struct sigevent* event) {
  siginfo_t details = {.si_signo = event->sigev_signo, .si_code = SI_TIMER};
  details.si_value = event->sigev_value;
  if (event->sigev_notify == SIGEV_THREAD_ID)
    REAL(syscall)(SYS_rt_tgsigqueueinfo, getpid(), event->_sigev_un._tid, event->sigev_signo, &details);
  else
    REAL(syscall)(SYS_rt_sigqueueinfo, getpid(), event->sigev_signo, &details);
}

// Called with the lock held.
static void expire(struct timer* timer) {
  int64_t count = timer->interval ? 1 + (simulated_now() - timer->deadline) / timer->interval : 1;
  bool repeats = timer->interval && timer->interval < NEVER - simulated_now();
  timer->deadline = repeats ? timer->deadline + count * timer->interval : 0;
  struct sigevent event = timer->event;
  int descriptor = timer->descriptor;
  if (descriptor >= 0) {
    eventfd_write(descriptor, count);
  } else if (event.sigev_notify == SIGEV_THREAD) {
    pthread_mutex_unlock(&lock);
    event.sigev_notify_function(event.sigev_value);
    pthread_mutex_lock(&lock);
  } else if (event.sigev_notify != SIGEV_NONE) {
    send_signal(&event);
  }
}

static void* run_timer(void* argument) {
  struct timer* timer = argument;
  thread_order = timer->order;
  pthread_mutex_lock(&lock);
  while (!timer->closed) {
    if (!timer->deadline)
      pthread_cond_wait(&timer->changed, &lock);
    else if (timer->deadline <= simulated_now())
      expire(timer);
    else
      UNTIL(timer->deadline, REAL(pthread_cond_timedwait)(&timer->changed, &lock, ABSOLUTE));
  }
  timer->in_use = false;
  pthread_mutex_unlock(&lock);
  return NULL;
}

static int start_thread(struct timer* timer) {
  sigset_t all, before;  // the program's signals must reach its own threads
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_t thread;
  int error = REAL(pthread_create)(&thread, NULL, run_timer, timer);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (!error) pthread_detach(thread);
  timer->has_thread = !error;
  return error;
}

struct timer* open_timer(clockid_t clock, int descriptor, const struct sigevent* event) {
  pthread_mutex_lock(&lock);
  int index = 0;
  while (index < MAX_TIMERS && timers[index].in_use) index++;
  struct timer* timer = index < MAX_TIMERS ? &timers[index] : NULL;
  if (timer) {
    *timer = (struct timer){.in_use = true,
                            .changed = PTHREAD_COND_INITIALIZER,
                            .order = next_thread_order(),
                            .origin = clock_origin(clock),
                            .descriptor = descriptor,
                            .event = *event};
    owner = getpid();
    if (index >= timers_used) timers_used = index + 1;
  } else {
    errno = EAGAIN;
  }
  pthread_mutex_unlock(&lock);
  return timer;
}

void close_timer(struct timer* timer) {
  pthread_mutex_lock(&lock);
  timer->closed = true;
  timer->descriptor = -1;
  timer->in_use = timer->has_thread;
  pthread_cond_signal(&timer->changed);
  pthread_mutex_unlock(&lock);
}

// Without the lock: close() calls this, and may be called from a signal handler.
struct timer* timer_with_descriptor(int descriptor) {
  for (int index = 0; descriptor >= 0 && index < timers_used; index++)
    if (timers[index].in_use && timers[index].descriptor == descriptor && owner == getpid())
      return &timers[index];
  return NULL;
}

bool is_our_timer(const void* handle) { return (uintptr_t)handle - (uintptr_t)timers < sizeof timers; }

struct timer* alarm_timer(void) {
  const struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGALRM};
  if (!the_alarm) the_alarm = open_timer(CLOCK_MONOTONIC, -1, &event);
  return the_alarm;
}

int get_timer(struct timer* timer, struct itimerspec* setting) {
  pthread_mutex_lock(&lock);
  setting->it_interval = to_timespec(timer->interval);
  setting->it_value = to_timespec(timer->deadline - simulated_now());
  pthread_mutex_unlock(&lock);
  return 0;
}

int set_timer(struct timer* timer, bool absolute, const struct itimerspec* setting, struct itimerspec* old) {
  if (!valid_timespec(&setting->it_value) || !valid_timespec(&setting->it_interval))
    return errno = EINVAL, -1;
  int64_t value = from_timespec(&setting->it_value), interval = from_timespec(&setting->it_interval);
  if (old) get_timer(timer, old);
  pthread_mutex_lock(&lock);
  // Setting a timerfd discards the expirations that nobody has read.
  if (timer->descriptor >= 0 && REAL(poll)(&(struct pollfd){timer->descriptor, POLLIN, 0}, 1, 0) > 0)
    eventfd_read(timer->descriptor, &(eventfd_t){0});
  timer->interval = interval;
  timer->deadline = !value                  ? 0
                    : !absolute             ? after(value)
                    : value > timer->origin ? value - timer->origin
                                            : -1;
  int error = value && !timer->has_thread ? start_thread(timer) : 0;
  pthread_cond_signal(&timer->changed);
  pthread_mutex_unlock(&lock);
  return error ? (errno = error, -1) : 0;
}
