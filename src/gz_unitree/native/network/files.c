// The program's files: which ones it opens, and the few that are replaced.
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "network.h"

#define CORES "/sys/devices/system/cpu/"

// Appends "r" or "w", the absolute path and a zero byte to the harness's list.
static void list_file(int descriptor, bool written) {
  const char* list = descriptor < 0 ? NULL : getenv(OPENED_VARIABLE);
  if (!list) return;
  int saved_errno = errno;
  char link[32], entry[1024] = {written ? 'w' : 'r'};
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  ssize_t length = readlink(link, entry + 1, sizeof entry - 2);
  if (length > 0 && strncmp(entry + 1, "/proc/", 6) && strncmp(entry + 1, "/sys/", 5)) {
    long file = syscall(SYS_openat, AT_FDCWD, list, O_WRONLY | O_APPEND | O_CLOEXEC);
    syscall(SYS_write, file, entry, length + 2);
    syscall(SYS_close, file);
  }
  errno = saved_errno;
}

// ONNX Runtime's pool spins after each inference, which holds simulated time still and counts as the
// policy's compute. It has a thread for each core that this list names, and old versions take no setting.
static const char* one_core_for_onnx(const char* path, const void* caller) {
  Dl_info library;
  bool lists_cores = path && (strcmp(path, CORES "possible") == 0 || strcmp(path, CORES "present") == 0);
  const char* first_only = lists_cores ? getenv(ONE_CORE_VARIABLE) : NULL;
  return first_only && dladdr(caller, &library) && strstr(library.dli_fname, "onnxruntime") ? first_only : path;
}

#define OPENED_PATH(path) INPUT_PATH(one_core_for_onnx(path, __builtin_return_address(0)))
#define SPREAD(...) __VA_ARGS__
#define OPENING(name, parameters, arguments)                                            \
  EXPORT int name(SPREAD parameters, int flags, ...) {                                  \
    va_list more;                                                                       \
    va_start(more, flags);                                                              \
    mode_t mode = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(more, mode_t) : 0; \
    va_end(more);                                                                       \
    int descriptor = REAL(name)(SPREAD arguments, flags, mode);                         \
    list_file(descriptor, (flags & O_ACCMODE) != O_RDONLY);                             \
    return descriptor;                                                                  \
  }

OPENING(open, (const char* path), (OPENED_PATH(path)))
OPENING(open64, (const char* path), (OPENED_PATH(path)))
OPENING(openat, (int folder, const char* path), (folder, OPENED_PATH(path)))
OPENING(openat64, (int folder, const char* path), (folder, OPENED_PATH(path)))

// Unitree's Python SDK traces to this one path, and does not start if another user owns it.
static const char* redirected(const char* path) {
  return path && strcmp(path, "/tmp/cdds.LOG") == 0 ? "/dev/null" : path;
}

static FILE* listed(FILE* stream, const char* mode) {
  if (stream) list_file(fileno(stream), strpbrk(mode, "wa+"));
  return stream;
}

EXPORT FILE* fopen(const char* path, const char* mode) {
  return listed(REAL(fopen)(INPUT_PATH(redirected(path)), mode), mode);
}

EXPORT FILE* fopen64(const char* path, const char* mode) {
  return listed(REAL(fopen64)(INPUT_PATH(redirected(path)), mode), mode);
}

// As on a terminal. Else the last lines before a crash would die in the buffer.
__attribute__((constructor)) static void write_output_by_line(void) { setvbuf(stdout, NULL, _IOLBF, 0); }
