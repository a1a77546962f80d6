// The memory that the harness shares with every process of the program: the time, and who waits until when.
//
// A thread that makes a timed wait really makes it, with a limit in the far future that it keeps in this
// memory. When its simulated deadline comes, the harness puts that limit in the past and interrupts the
// thread. The call is made again, by us or by the C library, and now times out.
#pragma once

#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <time.h>

#define CLOCK_VARIABLE "GZ_UNITREE_CLOCK"
// gdb stops at a real-time signal, and passes the other on in silence.
#define WAKE_SIGNAL_OF(shared) ((shared)->debugging.is_on ? SIGURG : SIGRTMAX - 5)
#define MAX_WAITS 4096
#define MAX_RECEIPTS 64
#define MAX_COMPUTING 8
#define SECOND INT64_C(1000000000)
#define NEVER INT64_MAX

enum wait_state { WAIT_FREE, WAIT_CLAIMED, WAIT_PENDING, WAIT_DUE };

// Mirrored in program/conductor.py.
enum wait_kind {
  WAIT_TIMED = 1,
  WAIT_SPIN,   // a pause forced on a loop that only reads the clock, or on a new writer
  WAIT_START,  // a new thread's turn to begin
};

struct wait {
  _Atomic int state;
  int kind;
  int pid, tid;
  uint32_t order;           // of the thread's creation, from 1: breaks ties between deadlines
  int64_t deadline;         // simulated ns
  struct timespec timeout;  // the limit for relative waits: zero once due
  // For absolute waits: negative once due, which the C library refuses at once. The kernel would sleep on a
  // time that is merely past until its timer fired, and for that moment the thread would seem at rest.
  struct timespec until;
};

// Mirrored in program/conductor.py.
struct debugging {
  int64_t stop_at;  // simulated ns from which a Python program stops after a write, or 0
  int is_on;
  int stop_thread;  // the id of the thread whose write counts, or 0 for any
  int last_writer;  // a thread's id
  _Atomic int threads_held;  // in a debugger, which holds simulated time still
  _Atomic int prompts;       // of those, the ones that read the debugger's own terminal
};

struct shared_clock {
  struct debugging debugging;
  _Atomic int64_t now;    // simulated ns since the program's start
  int64_t date;           // ns since 1970 at that start
  int64_t shortest_wait;  // ns. Without it a loop around usleep(1) would all but stop time
  int last_woken;         // a thread's id
  int template_socket;    // a descriptor of the program's if it is to stop once it has loaded, or else 0
  int64_t compute_time;   // ns that a cycle takes in these threads
  uint32_t computing[MAX_COMPUTING];  // their orders, or zeros. The first is the one that sends the commands
  _Atomic uint32_t threads;
  _Atomic uint32_t waits_used;  // no wait beyond this index was ever claimed
  _Atomic uint32_t socket_timeouts;
  // The inodes of the pipes and sockets that have delivered data since the harness last looked, then zeros.
  _Atomic uint64_t receipts[MAX_RECEIPTS];
  struct wait waits[MAX_WAITS];
};
