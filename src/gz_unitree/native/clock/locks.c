// Waits with an absolute deadline: condition variables, semaphores, locks, joins and message queues.
#include <mqueue.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>

#include "clock.h"

// For a mutex that inherits priority, the C library hands the limit to the kernel, which calls a negative
// one invalid.
static int as_timeout(int result, const struct wait* wait) {
  return result == EINVAL && wait->state == WAIT_DUE ? ETIMEDOUT : result;
}

#define SPREAD(...) __VA_ARGS__
#define TIMED(type, name, parameters, arguments)                                                        \
  EXPORT type name(SPREAD parameters, const struct timespec* time) {                                    \
    if (!on_simulated_time(CALLER) || !valid_timespec(time)) return REAL(name)(SPREAD arguments, time); \
    if (deadline_at(time, CALLER) > simulated_now()) uncount_reading_before_wait();                     \
    return UNTIL(deadline_at(time, CALLER), as_timeout(REAL(name)(SPREAD arguments, ABSOLUTE), wait_)); \
  }

TIMED(int, pthread_cond_timedwait, (pthread_cond_t * condition, pthread_mutex_t* mutex), (condition, mutex))
TIMED(int, pthread_cond_clockwait, (pthread_cond_t * condition, pthread_mutex_t* mutex, clockid_t clock),
      (condition, mutex, clock))
TIMED(int, cnd_timedwait, (cnd_t * condition, mtx_t* mutex), (condition, mutex))
TIMED(int, sem_timedwait, (sem_t * semaphore), (semaphore))
TIMED(int, sem_clockwait, (sem_t * semaphore, clockid_t clock), (semaphore, clock))
TIMED(int, pthread_mutex_timedlock, (pthread_mutex_t * mutex), (mutex))
TIMED(int, pthread_mutex_clocklock, (pthread_mutex_t * mutex, clockid_t clock), (mutex, clock))
TIMED(int, mtx_timedlock, (mtx_t * mutex), (mutex))
TIMED(int, pthread_rwlock_timedrdlock, (pthread_rwlock_t * lock), (lock))
TIMED(int, pthread_rwlock_timedwrlock, (pthread_rwlock_t * lock), (lock))
TIMED(int, pthread_rwlock_clockrdlock, (pthread_rwlock_t * lock, clockid_t clock), (lock, clock))
TIMED(int, pthread_rwlock_clockwrlock, (pthread_rwlock_t * lock, clockid_t clock), (lock, clock))
TIMED(int, pthread_timedjoin_np, (pthread_t thread, void** result), (thread, result))
TIMED(int, pthread_clockjoin_np, (pthread_t thread, void** result, clockid_t clock), (thread, result, clock))

// 0 once a call on the queue would not block. Else -1, with errno as that call would set it.
static int await_queue(mqd_t queue, short event, const struct timespec* time, const void* caller) {
  struct mq_attr attributes;
  if (!on_simulated_time(caller) || !valid_timespec(time)) return 0;
  if (mq_getattr(queue, &attributes) || attributes.mq_flags & O_NONBLOCK) return 0;
  int ready =
      UNTIL(deadline_at(time, caller), REAL(ppoll)(&(struct pollfd){queue, event, 0}, 1, RELATIVE, NULL));
  if (ready == 0) errno = ETIMEDOUT;
  return ready > 0 ? 0 : -1;
}

EXPORT ssize_t mq_timedreceive(mqd_t queue, char* message, size_t size, unsigned* priority,
                               const struct timespec* time) {
  return await_queue(queue, POLLIN, time, CALLER)
             ?: REAL(mq_timedreceive)(queue, message, size, priority, time);
}

EXPORT int mq_timedsend(mqd_t queue, const char* message, size_t size, unsigned priority,
                        const struct timespec* time) {
  return await_queue(queue, POLLOUT, time, CALLER)
             ?: REAL(mq_timedsend)(queue, message, size, priority, time);
}
