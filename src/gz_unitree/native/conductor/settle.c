// Waits until a set of threads are all asleep at one moment.
//
// On loopback a packet wakes its receiver before the send returns, so at that moment nothing is in flight.
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../interpose.h"
#include "../shared_clock.h"

// Both are mirrored in program/watch.py.
struct thread {
  int stat_file;     // /proc/PID/task/TID/stat
  int syscall_file;  // its neighbour, or -1 where we may not read that
};

struct watch {
  struct thread* threads;
  int thread_count;
  clockid_t* cpu_clocks;  // the program's processes first, then the harness's DDS threads
  int clock_count;
  int program_clock_count;
  int load_file;        // /proc/loadavg
  int cores;            // that we may use
  int64_t newest;       // the id of the machine's newest thread when ours were last found asleep
  int64_t program_cpu;  // ns
  int64_t all_cpu;
  int64_t expected;     // ns for which the program will work at least, if its last cycles are a guide
};

enum outcome { SETTLED, SETTLED_BUT_THREADS_MAY_BE_NEW, STILL_BUSY };

#define SPIN 20000  // ns: a sleep and its wake-up cost about this much
#define SPIN_ON_A_SPARE_CORE 400000  // past it, the program gains as much from being left alone
#define LONGEST_NAP 1000000

// Cyclone DDS deletes an entity in its thread "gc", which naps in real time until the other threads have moved
// on. Whoever closes the entity waits for that. A callback that is asleep can keep it napping, hence the limit.
#define COLLECTORS_NAP 1100000  // ns, with the kernel's slack
#define MOST_COLLECTORS_NAPS 4
static _Thread_local bool collector_naps;  // as the last pass found

static int64_t read_clock(clockid_t clock) {
  struct timespec time;
  return clock_gettime(clock, &time) ? 0 : time.tv_sec * SECOND + time.tv_nsec;
}

static bool is_asleep(struct thread thread) {
  char text[64];
  ssize_t length = pread(thread.stat_file, text, sizeof text, 0);
  const char* name_end = length > 0 ? memrchr(text, ')', length) : NULL;
  return !name_end || strchr("SZXI", name_end[2]);  // a thread that is gone reads as nothing
}

static bool is_collector(struct thread thread) {
  char text[64] = "";
  return pread(thread.stat_file, text, sizeof text - 1, 0) > 0 && strstr(text, " (gc) ");
}

// A thread marks itself asleep before it looks whether it has to wait. If it is preempted in between, as
// while it reaps a child, stat shows it asleep until it gets a core again. This file waits for the outcome.
static bool is_off_the_run_queue(struct thread thread) {
  char text[8] = "";  // "running", else the number of a system call
  if (pread(thread.syscall_file, text, sizeof text - 1, 0) <= 0) return is_asleep(thread);
  int call = atoi(text);
  collector_naps |= (call == SYS_clock_nanosleep || call == SYS_nanosleep) && is_collector(thread);
  return text[0] != 'r';
}

// A busy thread moves to the front, so the threads that do the work are asked first.
static bool all(struct watch* watch, bool (*rests)(struct thread)) {
  struct thread* threads = watch->threads;
  for (int index = 0; index < watch->thread_count; index++) {
    struct thread thread = threads[index];
    if (rests(thread)) continue;
    memmove(threads + 1, threads, index * sizeof *threads);
    threads[0] = thread;
    return false;
  }
  return true;
}

static int64_t read_cpu(struct watch* watch) {
  int64_t total = 0;
  for (int index = 0; index < watch->clock_count; index++) {
    total += read_clock(watch->cpu_clocks[index]);
    if (index < watch->program_clock_count) watch->program_cpu = total;
  }
  return watch->all_cpu = total;
}

// One pass can miss a thread that is woken behind it. Then the waker's CPU time has moved, or, if the kernel
// has yet to book that, the second pass finds the thread.
static bool settled(struct watch* watch) {
  if (watch->thread_count && !is_asleep(watch->threads[0])) return false;
  int64_t before = read_cpu(watch);
  collector_naps = false;
  return all(watch, is_asleep) && all(watch, is_off_the_run_queue) && read_cpu(watch) == before;
}

struct load {
  int running;  // threads on the whole machine, ours among them
  int newest;   // a thread's id
};

static struct load read_load(int load_file) {
  char text[128] = "";
  struct load load = {0};
  if (pread(load_file, text, sizeof text - 1, 0) > 0)
    sscanf(text, "%*s %*s %*s %d/%*d %d", &load.running, &load.newest);
  return load;
}

// A core that naps is slow to come back, and comes back with cold caches.
static bool core_is_spare(struct watch* watch) {
  int running = read_load(watch->load_file).running;
  return running > 0 && running <= watch->cores;
}

static bool settles(struct watch* watch, int64_t patience) {
  int64_t start = read_clock(CLOCK_MONOTONIC);
  while (!settled(watch)) {
    int64_t waited = read_clock(CLOCK_MONOTONIC) - start;
    if (waited > patience) return false;
    if (waited < SPIN) continue;
    if (waited < SPIN_ON_A_SPARE_CORE && core_is_spare(watch)) {
      sched_yield();  // in case the thread that we wait for was put on our core
      continue;
    }
    // Each look takes the core from a program, so none is made before the work can be done.
    int64_t nap = SPIN + waited / 16, left = watch->expected - waited;
    if (nap > LONGEST_NAP) nap = LONGEST_NAP;
    nanosleep(&(struct timespec){.tv_nsec = left > nap && !core_is_spare(watch) ? left : nap}, NULL);
  }
  return true;
}

EXPORT enum outcome settle(struct watch* watch, int64_t patience) {
  for (int naps = 0;; naps++) {
    bool is_settled = settles(watch, patience);
    watch->expected = 0;
    if (!is_settled) return STILL_BUSY;
    if (!collector_naps || naps == MOST_COLLECTORS_NAPS) break;
    nanosleep(&(struct timespec){.tv_nsec = COLLECTORS_NAP}, NULL);
  }
  int64_t known = watch->newest;
  watch->newest = read_load(watch->load_file).newest;
  return watch->newest && watch->newest == known ? SETTLED : SETTLED_BUT_THREADS_MAY_BE_NEW;
}
