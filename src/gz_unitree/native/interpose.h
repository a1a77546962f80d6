// What a preloaded library needs to stand in for a function of the C library.
#pragma once

#include <dlfcn.h>

#define EXPORT __attribute__((visibility("default")))

// The function that `name` would be without us. x86-64 keeps an older, incompatible version of the condition
// variables, which plain dlsym may return. No other name is asked for by version: a lookup that fails
// allocates its message, and an allocator that is starting up may be the one who called.
#define REAL(name)                                                   \
  ({                                                                 \
    static __typeof__(name)* found;                                  \
    if (!found && __builtin_strncmp(#name, "pthread_cond", 12) == 0) \
      found = dlvsym(RTLD_NEXT, #name, "GLIBC_2.3.2");               \
    if (!found) found = dlsym(RTLD_NEXT, #name);                     \
    found;                                                           \
  })
