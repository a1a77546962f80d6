// Leads every Python of the program to program/hooks, even where a script has set PYTHONPATH anew.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern int Py_IsInitialized(void) __attribute__((weak));

__attribute__((constructor)) static void put_hooks_first(void) {
  const char *hooks = getenv("GZ_UNITREE_HOOKS"), *path = getenv("PYTHONPATH");
  if (!Py_IsInitialized || !hooks || (path && strstr(path, hooks))) return;
  char* joined;
  if (asprintf(&joined, "%s%s%s", hooks, path && *path ? ":" : "", path ? path : "") < 0) return;
  setenv("PYTHONPATH", joined, 1);
  free(joined);
}
