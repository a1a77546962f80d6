// Waits for files and signals, with a relative timeout.
#include <poll.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/socket.h>

#include "clock.h"

#define MILLISECOND INT64_C(1000000)

static const sigset_t* without_wake_signal(const sigset_t* signals, sigset_t* copy) {
  if (!signals) return NULL;
  *copy = *signals;
  sigdelset(copy, WAKE_SIGNAL);
  return copy;
}
#define WITHOUT_WAKE_SIGNAL(signals) without_wake_signal(signals, &(sigset_t){0})

static PER_THREAD int64_t found_nothing_at = -1;

// A poll with no timeout would race with the thread that is about to write, such as the feeder of a
// multiprocessing.Queue. So it looks only once all is at rest, unless it has just done so in vain.
static void let_writers_finish(int64_t timeout) {
  if (timeout == 0 && thread_order && found_nothing_at != simulated_now()) pause_until(BEFORE_ALL, WAIT_SPIN);
}

// A loop that polls with no timeout and finds nothing is waiting for time to pass.
static int counted(int ready, int64_t timeout) {
  bool in_vain = ready == 0 && timeout == 0;
  found_nothing_at = in_vain ? simulated_now() : -1;
  if (in_vain) count_spin();
  return ready;
}

static int poll_for(struct pollfd* files, nfds_t count, int64_t timeout, const sigset_t* mask) {
  let_writers_finish(timeout);
  return counted(UNTIL(after(timeout), REAL(ppoll)(files, count, RELATIVE, WITHOUT_WAKE_SIGNAL(mask))),
                 timeout);
}

EXPORT int poll(struct pollfd* files, nfds_t count, int milliseconds) {
  if (milliseconds < 0 || !on_simulated_time(CALLER)) return REAL(poll)(files, count, milliseconds);
  return poll_for(files, count, milliseconds * MILLISECOND, NULL);
}

EXPORT int ppoll(struct pollfd* files, nfds_t count, const struct timespec* timeout, const sigset_t* mask) {
  if (!valid_timespec(timeout) || !on_simulated_time(CALLER)) return REAL(ppoll)(files, count, timeout, mask);
  return poll_for(files, count, from_timespec(timeout), mask);
}

// What _FORTIFY_SOURCE turns the two into.
EXPORT int __poll_chk(struct pollfd* files, nfds_t count, int milliseconds, size_t size) {
  if (size / sizeof *files < count || milliseconds < 0 || !on_simulated_time(CALLER))
    return REAL(__poll_chk)(files, count, milliseconds, size);
  return poll_for(files, count, milliseconds * MILLISECOND, NULL);
}

EXPORT int __ppoll_chk(struct pollfd* files, nfds_t count, const struct timespec* timeout,
                       const sigset_t* mask, size_t size) {
  if (size / sizeof *files < count || !valid_timespec(timeout) || !on_simulated_time(CALLER))
    return REAL(__ppoll_chk)(files, count, timeout, mask, size);
  return poll_for(files, count, from_timespec(timeout), mask);
}

static int select_for(int count, fd_set* read, fd_set* write, fd_set* except, int64_t timeout,
                      const sigset_t* mask) {
  let_writers_finish(timeout);
  int ready =
      UNTIL(after(timeout), REAL(pselect)(count, read, write, except, RELATIVE, WITHOUT_WAKE_SIGNAL(mask)));
  return counted(ready, timeout);
}

EXPORT int select(int count, fd_set* read, fd_set* write, fd_set* except, struct timeval* timeout) {
  if (!timeout || timeout->tv_sec < 0 || timeout->tv_usec < 0 || !on_simulated_time(CALLER))
    return REAL(select)(count, read, write, except, timeout);
  int64_t length = from_timespec(&(struct timespec){timeout->tv_sec, timeout->tv_usec * 1000});
  int64_t deadline = after(length);
  int ready = select_for(count, read, write, except, length, NULL);
  struct timespec left = to_timespec(deadline - simulated_now());
  *timeout = (struct timeval){left.tv_sec, left.tv_nsec / 1000};
  return ready;
}

EXPORT int pselect(int count, fd_set* read, fd_set* write, fd_set* except, const struct timespec* timeout,
                   const sigset_t* mask) {
  if (!valid_timespec(timeout) || !on_simulated_time(CALLER))
    return REAL(pselect)(count, read, write, except, timeout, mask);
  return select_for(count, read, write, except, from_timespec(timeout), mask);
}

static int epoll_for(int set, struct epoll_event* events, int count, int64_t timeout, const sigset_t* mask) {
  let_writers_finish(timeout);
  int ready = UNTIL(after(timeout), REAL(epoll_pwait)(set, events, count, RELATIVE->tv_sec ? -1 : 0,
                                                      WITHOUT_WAKE_SIGNAL(mask)));
  return counted(ready, timeout);
}

EXPORT int epoll_wait(int set, struct epoll_event* events, int count, int milliseconds) {
  if (milliseconds < 0 || !on_simulated_time(CALLER))
    return REAL(epoll_wait)(set, events, count, milliseconds);
  return epoll_for(set, events, count, milliseconds * MILLISECOND, NULL);
}

EXPORT int epoll_pwait(int set, struct epoll_event* events, int count, int milliseconds,
                       const sigset_t* mask) {
  if (milliseconds < 0 || !on_simulated_time(CALLER))
    return REAL(epoll_pwait)(set, events, count, milliseconds, mask);
  return epoll_for(set, events, count, milliseconds * MILLISECOND, mask);
}

EXPORT int epoll_pwait2(int set, struct epoll_event* events, int count, const struct timespec* timeout,
                        const sigset_t* mask) {
  if (!valid_timespec(timeout) || !on_simulated_time(CALLER))
    return REAL(epoll_pwait2)(set, events, count, timeout, mask);
  return epoll_for(set, events, count, from_timespec(timeout), mask);
}

EXPORT int sigtimedwait(const sigset_t* signals, siginfo_t* details, const struct timespec* timeout) {
  if (!valid_timespec(timeout) || !on_simulated_time(CALLER))
    return REAL(sigtimedwait)(signals, details, timeout);
  return UNTIL(after(from_timespec(timeout)),
               REAL(sigtimedwait)(WITHOUT_WAKE_SIGNAL(signals), details, RELATIVE));
}

// The kernel keeps a socket's own timeout on the real clock. The report says so.
EXPORT int setsockopt(int socket, int level, int option, const void* value, socklen_t size) {
  if (level == SOL_SOCKET && option == SO_RCVTIMEO && shared_clock() && !inside_dds(CALLER))
    shared_clock()->socket_timeouts++;
  return REAL(setsockopt)(socket, level, option, value, size);
}
