// Whose threads are whose. Cyclone DDS keeps the real clock for its discovery and its leases.
#include <link.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "clock.h"

static PER_THREAD bool started_by_dds;

enum { NOT_HERE, IN_ANOTHER_LIBRARY, IN_DDS };

static int library_holding(struct dl_phdr_info* library, size_t size, void* address) {
  (void)size;
  for (int index = 0; index < library->dlpi_phnum; index++) {
    const ElfW(Phdr)* segment = &library->dlpi_phdr[index];
    uintptr_t offset = (uintptr_t)address - (library->dlpi_addr + segment->p_vaddr);
    if (segment->p_type != PT_LOAD || offset >= segment->p_memsz) continue;
    const char* name = strrchr(library->dlpi_name, '/');
    return name && strncmp(name, "/libddsc", 8) == 0 ? IN_DDS : IN_ANOTHER_LIBRARY;
  }
  return NOT_HERE;
}

bool inside_dds(const void* address) {
  static _Atomic uintptr_t known[509];  // an address, shifted left, and the answer in the lowest bit
  _Atomic uintptr_t* slot = &known[(uintptr_t)address % 509];
  uintptr_t entry = *slot;
  if (entry >> 1 != (uintptr_t)address)
    *slot = entry = (uintptr_t)address << 1 | (dl_iterate_phdr(library_holding, (void*)address) == IN_DDS);
  return entry & 1;
}

// The program's callbacks run on the threads of DDS, and its own threads wait inside DDS. Both are simulated.
bool on_simulated_time(const void* caller) {
  return shared_clock() && !(started_by_dds && inside_dds(caller));
}

struct start {
  void* (*function)(void*);
  void* argument;
  uint32_t order;  // 0 for a thread of DDS or of a debugger
  enum thread_mode mode;
};

static void* begin_thread(void* allocated) {
  struct start start = *(struct start*)allocated;
  free(allocated);
  thread_order = start.order;
  thread_mode = start.mode;
  started_by_dds = !start.order;
  // Else its first cycle would race with the rest of its creator's work.
  if (start.order) pause_until(simulated_now(), WAIT_START);
  return start.function(start.argument);
}

EXPORT int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*function)(void*),
                          void* argument) {
  bool of_debugger = thread_mode != IN_LOCKSTEP;
  if (!of_debugger && !shared_clock()) return REAL(pthread_create)(thread, attributes, function, argument);
  stop_if_template();
  struct start* start = malloc(sizeof *start);
  if (!start) return EAGAIN;
  *start = (struct start){function, argument, of_debugger || inside_dds(CALLER) ? 0 : next_thread_order(),
                          of_debugger ? ON_THE_REAL_CLOCK : IN_LOCKSTEP};
  int error = REAL(pthread_create)(thread, attributes, begin_thread, start);
  if (error) free(start);
  return error;
}
