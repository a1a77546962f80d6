// Reading the clock. It stands still while the program computes.
#include <semaphore.h>
#include <sys/time.h>

#include "clock.h"

// The same in every run, so that the program's floating-point times round the same way.
#define MONOTONIC_ORIGIN (1000 * SECOND)
// No clock that counts from the boot reads this much, and every date (2002 on) does.
#define FIRST_DATE (1000000000 * SECOND)
// A date further back than this is no deadline: it is the time since boot plus years, to wait for ever.
#define LONGEST_OVERDUE (3600 * SECOND)

// A thread that reads the clock this often in one instant is waiting for it to move.
#define READS_THAT_START_A_SPIN 2000
#define READS_THAT_CONTINUE_A_SPIN 100
// A little over a quarter of a millisecond, so that the spin clears a round deadline despite float error.
#define SPIN_PAUSE 251000

static PER_THREAD int64_t instant_of_reads;
static PER_THREAD int reads;
static PER_THREAD int64_t last_real_reading[2];  // that Cyclone DDS took: since boot, and the date

int64_t clock_origin(clockid_t clock) {
  struct shared_clock* shared = shared_clock();
  if (!shared) return -1;
  switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_TAI:
      return shared->date;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_BOOTTIME:
      return MONOTONIC_ORIGIN;
    default:
      return -1;
  }
}

// A condition variable does not tell its clock, but the size of the time does.
int64_t deadline_at(const struct timespec* time, const void* caller) {
  int64_t absolute = from_timespec(time);
  if (absolute == NEVER) return NEVER;
  bool in_dds = inside_dds(caller);
  int64_t today = in_dds ? last_real_reading[true] : shared_clock()->date;
  bool is_date = absolute >= FIRST_DATE && absolute >= today - LONGEST_OVERDUE;
  if (!in_dds) return absolute - (is_date ? shared_clock()->date : MONOTONIC_ORIGIN);
  // The program waits through Cyclone DDS, which added the timeout to a real reading.
  static PER_THREAD int64_t last_absolute, last_deadline;
  if (absolute != last_absolute) last_deadline = after(absolute - last_real_reading[is_date]);
  last_absolute = absolute;
  return last_deadline;
}

extern int PyGILState_Check(void) __attribute__((weak));
extern int Py_IsInitialized(void) __attribute__((weak));
extern void* PyEval_SaveThread(void) __attribute__((weak));
extern void PyEval_RestoreThread(void*) __attribute__((weak));

static void pause_spinning_thread(void) {
  // A Python thread would keep the interpreter's lock, and so every state from its own callback.
  bool python = Py_IsInitialized && PyGILState_Check && Py_IsInitialized() && PyGILState_Check();
  void* interpreter = python ? PyEval_SaveThread() : NULL;
  int64_t shortest = shared_clock()->shortest_wait;
  pause_until(after(shortest > SPIN_PAUSE ? shortest : SPIN_PAUSE), WAIT_SPIN);
  if (python) PyEval_RestoreThread(interpreter);
}

void count_spin(void) {
  if (thread_mode != IN_LOCKSTEP) return;
  if (instant_of_reads != simulated_now()) {
    instant_of_reads = simulated_now();
    reads = 0;
  }
  if (++reads < READS_THAT_START_A_SPIN) return;
  reads = 0;
  pause_spinning_thread();
  instant_of_reads = simulated_now();
  reads = READS_THAT_START_A_SPIN - READS_THAT_CONTINUE_A_SPIN;
}

// Python reads the clock before it waits for a lock or for the interpreter. Whether it has to wait is a race
// between its threads, which must not decide when a spin is paused.
void uncount_reading_before_wait(void) {
  if (Py_IsInitialized && reads > 0 && thread_mode == IN_LOCKSTEP) reads--;
}

// Python 3.11 reads the clock and then calls this each time it takes a lock. That is no spin.
EXPORT int sem_trywait(sem_t* semaphore) {
  int result = REAL(sem_trywait)(semaphore);
  if (thread_mode != IN_LOCKSTEP) return result;
  if (result == 0 && reads > 0) reads--;
  if (result == 0 && Py_IsInitialized) forget_last_reading();
  return result;
}

EXPORT int sem_wait(sem_t* semaphore) {
  uncount_reading_before_wait();
  return REAL(sem_wait)(semaphore);
}

// Cyclone DDS 11 reads the time since boot, adds a timeout, and reads it again to see how much is left.
// In the program's threads the second reading must equal the first, or real time would shorten the wait.
static int read_for_dds(clockid_t clock, bool is_date, struct timespec* time, const void* caller) {
  static PER_THREAD clockid_t last_clock;
  static PER_THREAD int64_t last_instant = -1;
  let_new_writers_be_found();
  compute_before_write();
  stop_after_write();
  bool repeats = !is_date && clock == last_clock && last_instant == simulated_now();
  last_clock = clock;
  last_instant = simulated_now();
  if (repeats && on_simulated_time(caller)) return *time = to_timespec(last_real_reading[is_date]), 0;
  int result = REAL(clock_gettime)(clock, time);
  last_real_reading[is_date] = from_timespec(time);
  return result;
}

static int read_clock(clockid_t clock, struct timespec* time, const void* caller) {
  int64_t origin = clock_origin(clock);
  if (origin < 0) return REAL(clock_gettime)(clock, time);
  if (inside_dds(caller)) return read_for_dds(clock, origin >= FIRST_DATE, time, caller);
  count_spin();
  *time = to_timespec(origin + (thread_mode == IN_LOCKSTEP ? read_thread_clock() : thread_now()));
  return 0;
}

EXPORT int clock_gettime(clockid_t clock, struct timespec* time) { return read_clock(clock, time, CALLER); }

#if __GLIBC_PREREQ(2, 31)
typedef void time_zone;
#else
typedef struct timezone time_zone;
#endif

EXPORT int gettimeofday(struct timeval* restrict time, time_zone* restrict zone) {
  if (zone) REAL(gettimeofday)(&(struct timeval){0}, zone);
  struct timespec now;
  read_clock(CLOCK_REALTIME, &now, CALLER);
  struct timeval* volatile wanted = time;  // declared non-null, yet callers pass NULL
  if (wanted) *wanted = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
  return 0;
}

EXPORT time_t time(time_t* also) {
  struct timespec now;
  read_clock(CLOCK_REALTIME, &now, CALLER);
  if (also) *also = now.tv_sec;
  return now.tv_sec;
}

EXPORT int timespec_get(struct timespec* time, int base) {
  if (base != TIME_UTC) return REAL(timespec_get)(time, base);
  read_clock(CLOCK_REALTIME, time, CALLER);
  return base;
}
