// Two things about the program's files.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "network.h"

// Unitree's Python SDK traces to this one path, and does not start if another user owns it.
static const char* redirected(const char* path) {
  return path && strcmp(path, "/tmp/cdds.LOG") == 0 ? "/dev/null" : path;
}

EXPORT FILE* fopen(const char* path, const char* mode) { return REAL(fopen)(redirected(path), mode); }
EXPORT FILE* fopen64(const char* path, const char* mode) { return REAL(fopen64)(redirected(path), mode); }

// As on a terminal. Else the last lines before a crash would die in the buffer.
__attribute__((constructor)) static void write_output_by_line(void) { setvbuf(stdout, NULL, _IOLBF, 0); }
