// libgzu_clock.so, preloaded into the program, puts its clocks and timed waits on simulated time.
#pragma once

#include <errno.h>
#include <stdbool.h>

#include "../interpose.h"
#include "../shared_clock.h"

#define CALLER __builtin_return_address(0)
#define BEFORE_ALL (-2000)  // a deadline in ns, which the harness meets as soon as all is at rest
#define WAKE_SIGNAL WAKE_SIGNAL_OF(shared_clock())
#define PER_THREAD __thread __attribute__((tls_model("initial-exec")))

// Each of these files uses only those named before it. The others use them, and timer_calls.c uses timers.c.
// waits.c
extern PER_THREAD uint32_t thread_order;
uint32_t next_thread_order(void);
struct shared_clock* shared_clock(void);  // NULL outside a run
int64_t simulated_now(void);
int64_t from_timespec(const struct timespec* time);  // NEVER if it does not fit
struct timespec to_timespec(int64_t nanoseconds);
bool valid_timespec(const struct timespec* time);
int64_t after(int64_t nanoseconds);  // the deadline that lies so far ahead
struct wait* begin_wait(int64_t deadline, enum wait_kind kind);
struct wait* begin_timed_wait(int64_t deadline);
void end_wait(struct wait* wait);
void pause_until(int64_t deadline, enum wait_kind kind);

// debugging.c, which waits.c uses too
enum thread_mode { IN_LOCKSTEP, HELD, HELD_AT_A_PROMPT, ON_THE_REAL_CLOCK };  // mirrored in hooks/debuggers.py
extern PER_THREAD enum thread_mode thread_mode;
extern bool is_debugger;  // this process
void stop_after_write(void);  // for a reading of the clock by Cyclone DDS

// template.c, which waits.c uses too
void stop_if_template(void);  // before what copies could not share. Only a copy returns from it

// threads.c
bool inside_dds(const void* address);
bool on_simulated_time(const void* caller);

// writers.c
bool inside_a_write(void);
void let_new_writers_be_found(void);  // for a reading of the clock by Cyclone DDS

// computing.c, which waits.c uses too
int64_t thread_now(void);  // when this thread's computation ends, or else the present
void compute_after_wake(void);
void compute_before_write(void);  // for a reading of the clock by Cyclone DDS
int64_t read_thread_clock(void);
void forget_last_reading(void);
int64_t unseen_computation(void);  // the ns by which the thread's last reading was before `thread_now`

// reads.c
int64_t clock_origin(clockid_t clock);  // its reading at simulated time 0; -1 for a clock that stays real
int64_t deadline_at(const struct timespec* time, const void* caller);
void count_spin(void);
void uncount_reading_before_wait(void);

// Makes `call` time out at a simulated deadline. `call` passes one of these two as its limit.
#define RELATIVE (&wait_->timeout)
#define ABSOLUTE (&wait_->until)
#define UNTIL(deadline, call)                                                          \
  ({                                                                                   \
    struct wait* wait_ = begin_timed_wait(deadline);                                   \
    long result_ = (call);                                                             \
    if (result_ == -1 && errno == EINTR && wait_->state == WAIT_DUE) result_ = (call); \
    end_wait(wait_);                                                                   \
    result_;                                                                           \
  })

// For system calls that take no negative time: once the wait is due, `call` is not made.
#define UNLESS_DUE(call) (wait_->state == WAIT_DUE ? (errno = ETIMEDOUT, -1) : (call))
