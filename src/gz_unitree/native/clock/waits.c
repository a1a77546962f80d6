// The program's side of the shared clock.
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "clock.h"

#define FAR_FUTURE_SECONDS (INT64_C(1) << 32)
#define DEBUGGERS_NAP 2000000  // ns

PER_THREAD uint32_t thread_order;
static struct shared_clock* shared;
static struct wait already_due = {.state = WAIT_DUE, .until.tv_sec = -1};

static void on_wake_signal(int number) { (void)number; }

uint32_t next_thread_order(void) { return ++shared->threads; }

static void after_fork(void) { thread_order = next_thread_order(); }

// On first use, since other libraries read the clock before our constructor runs.
struct shared_clock* shared_clock(void) {
  static bool tried;
  if (is_debugger || thread_mode == ON_THE_REAL_CLOCK) return NULL;
  if (__builtin_expect(tried, true)) return shared;
  tried = true;
  int saved_errno = errno;
  const char* path = getenv(CLOCK_VARIABLE);
  int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
  if (file >= 0) {
    void* mapped = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    if (mapped != MAP_FAILED) shared = mapped;
  }
  errno = saved_errno;
  return shared;
}

__attribute__((constructor)) static void start(void) {
  if (!shared_clock()) return;
  if (!thread_order) thread_order = next_thread_order();
  pthread_atfork(NULL, NULL, after_fork);
}

int64_t simulated_now(void) { return shared->now; }

int64_t from_timespec(const struct timespec* time) {
  if (time->tv_sec < 0) return 0;
  return time->tv_sec >= NEVER / SECOND ? NEVER : time->tv_sec * SECOND + time->tv_nsec;
}

struct timespec to_timespec(int64_t nanoseconds) {
  if (nanoseconds < 0) nanoseconds = 0;
  return (struct timespec){nanoseconds / SECOND, nanoseconds % SECOND};
}

bool valid_timespec(const struct timespec* time) {
  return time && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < SECOND;
}

int64_t after(int64_t nanoseconds) {
  int64_t now = nanoseconds > 0 ? thread_now() : shared->now;
  return nanoseconds >= NEVER - now ? NEVER : now + nanoseconds;
}

// Each time, since programs block and reset signals wholesale.
static void let_wake_signal_interrupt(void) {
  sigaction(WAKE_SIGNAL_OF(shared),
            &(struct sigaction){.sa_handler = on_wake_signal, .sa_flags = SA_RESTART | SA_ONSTACK}, NULL);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, WAKE_SIGNAL_OF(shared));
  pthread_sigmask(SIG_UNBLOCK, &signals, NULL);
}

static struct wait* claim_wait(void) {
  for (uint32_t index = 0; index < MAX_WAITS; index++) {
    int expected = WAIT_FREE;
    if (!atomic_compare_exchange_strong(&shared->waits[index].state, &expected, WAIT_CLAIMED)) continue;
    uint32_t used = shared->waits_used;
    while (used <= index && !atomic_compare_exchange_weak(&shared->waits_used, &used, index + 1)) {
    }
    return &shared->waits[index];
  }
  fprintf(stderr, "gz-unitree: more than %d timed waits at once. Use --realtime\n", MAX_WAITS);
  abort();
}

struct wait* begin_wait(int64_t deadline, enum wait_kind kind) {
  stop_if_template();
  let_wake_signal_interrupt();
  if (!thread_order) thread_order = next_thread_order();
  struct wait* wait = claim_wait();
  wait->kind = kind;
  wait->pid = getpid();
  wait->tid = REAL(syscall)(SYS_gettid);
  wait->order = thread_order;
  // Whole microseconds, so that a deadline that passed through a float still falls on its physics step.
  wait->deadline = deadline > NEVER - 1000 ? NEVER : (deadline + 999) / 1000 * 1000;
  wait->timeout = wait->until = (struct timespec){.tv_sec = FAR_FUTURE_SECONDS};
  wait->state = WAIT_PENDING;
  return wait;
}

struct wait* begin_timed_wait(int64_t deadline) {
  if (deadline <= shared->now) return &already_due;
  if (thread_mode != IN_LOCKSTEP) {  // a debugger that polls for its user's next step
    REAL(nanosleep)(&(struct timespec){.tv_nsec = DEBUGGERS_NAP}, NULL);
    return &already_due;
  }
  int64_t soonest = shared->now + shared->shortest_wait;
  if (soonest < thread_now()) soonest = thread_now();
  return begin_wait(deadline < soonest ? soonest : deadline, WAIT_TIMED);
}

void end_wait(struct wait* wait) {
  if (wait == &already_due) return;
  if (wait->state == WAIT_DUE && wait->kind == WAIT_TIMED) compute_after_wake();
  wait->state = WAIT_FREE;
}

static int64_t process_cpu(void) {
  struct timespec used;
  REAL(clock_gettime)(CLOCK_PROCESS_CPUTIME_ID, &used);
  return from_timespec(&used);
}

// Unlike a sleep, it ends early for no signal, and no thread can be cancelled in it.
void pause_until(int64_t deadline, enum wait_kind kind) {
  if (thread_mode != IN_LOCKSTEP) return;
  int saved_errno = errno;
  struct wait* wait = begin_wait(deadline, kind);
  // A creator may spin until its thread has begun. Then no turn ever comes, so the thread takes one.
  int64_t patience = kind == WAIT_START ? process_cpu() + 2 * SECOND : NEVER;
  do {
    wait->timeout = (struct timespec){.tv_sec = kind == WAIT_START ? 1 : FAR_FUTURE_SECONDS};
    atomic_thread_fence(memory_order_seq_cst);  // the harness marks it due first, and then clears the limit
  } while (wait->state != WAIT_DUE &&
           (REAL(syscall)(SYS_ppoll, NULL, 0, &wait->timeout, NULL, 0) != 0 || process_cpu() < patience));
  end_wait(wait);
  errno = saved_errno;
}
