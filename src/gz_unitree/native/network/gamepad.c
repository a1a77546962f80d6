// Leads /dev/input to a folder of the harness's, where js0 is a pipe, and answers for it as a joystick.
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/joystick.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "network.h"

#define DEVICES "/dev/input"

// Not <sys/stat.h>, which in older C libraries defines some of the functions below inline.
struct stat;
struct stat64;

const char* input_path(const char* path, char room[static PATH_ROOM]) {
  const char* folder = path && strncmp(path, DEVICES, strlen(DEVICES)) == 0 ? getenv(INPUT_VARIABLE) : NULL;
  if (!folder) return path;
  int saved_errno = errno;
  snprintf(room, PATH_ROOM, "%s.sought", folder);
  long note = syscall(SYS_openat, AT_FDCWD, room, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
  syscall(SYS_write, note, path, strlen(path));
  syscall(SYS_close, note);
  bool plugged_in = syscall(SYS_faccessat, AT_FDCWD, folder, F_OK) == 0;
  snprintf(room, PATH_ROOM, "%s%s", folder, path + strlen(DEVICES));
  errno = saved_errno;
  return plugged_in ? room : path;
}

#define LEADING(type, name, parameters, arguments) \
  EXPORT type name parameters;                     \
  EXPORT type name parameters {                    \
    path = INPUT_PATH(path);                       \
    return REAL(name) arguments;                   \
  }

// clang-format off
LEADING(int, access, (const char* path, int mode), (path, mode))
LEADING(DIR*, opendir, (const char* path), (path))
LEADING(int, stat, (const char* path, struct stat* found), (path, found))
LEADING(int, lstat, (const char* path, struct stat* found), (path, found))
LEADING(int, stat64, (const char* path, struct stat64* found), (path, found))
LEADING(int, lstat64, (const char* path, struct stat64* found), (path, found))
// clang-format on

// What binaries built for older C libraries call, as wheels are. Newer ones hide these from dlsym.
EXPORT int __xstat(int version, const char* path, struct stat* found) {
  (void)version;
  return syscall(SYS_newfstatat, AT_FDCWD, INPUT_PATH(path), found, 0);
}
EXPORT int __xstat64(int version, const char* path, struct stat* found) __attribute__((alias("__xstat")));

static bool is_gamepad(int descriptor) {
  char link[32], path[PATH_ROOM] = "";
  const char* folder = getenv(INPUT_VARIABLE);
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return folder && readlink(link, path, sizeof path - 1) > 0 && strncmp(path, folder, strlen(folder)) == 0;
}

static int answer(void* place, size_t room, const void* value, size_t size) {
  memset(place, 0, room);
  memcpy(place, value, size < room ? size : room);
  return size < room ? size : room;
}

// The layout is that of program/gamepad.py.
static int joystick_request(unsigned number, void* place, size_t room) {
  static const char name[] = "Microsoft X-Box 360 pad";
  static const __u8 axes[] = {ABS_X, ABS_Y, ABS_Z, ABS_RX, ABS_RY, ABS_RZ, ABS_HAT0X, ABS_HAT0Y};
  static const __u16 buttons[] = {BTN_A,      BTN_B,     BTN_X,    BTN_Y,      BTN_TL,    BTN_TR,
                                  BTN_SELECT, BTN_START, BTN_MODE, BTN_THUMBL, BTN_THUMBR};
  switch (number) {
    case _IOC_NR(JSIOCGVERSION):
      return answer(place, room, &(__u32){JS_VERSION}, sizeof(__u32)), 0;
    case _IOC_NR(JSIOCGAXES):
      return answer(place, room, &(__u8){sizeof axes}, 1), 0;
    case _IOC_NR(JSIOCGBUTTONS):
      return answer(place, room, &(__u8){sizeof buttons / sizeof *buttons}, 1), 0;
    case _IOC_NR(JSIOCGNAME(0)):
      return answer(place, room, name, sizeof name);
    case _IOC_NR(JSIOCGAXMAP):
      return answer(place, room, axes, sizeof axes);
    case _IOC_NR(JSIOCGBTNMAP):
      return answer(place, room < 400 ? room : 400, buttons, sizeof buttons);  // scripts pass 200 entries
  }
  return errno = EINVAL, -1;
}

EXPORT int ioctl(int descriptor, unsigned long request, ...) {
  va_list more;
  va_start(more, request);
  void* argument = va_arg(more, void*);
  va_end(more);
  if (_IOC_TYPE(request) == 'j' && _IOC_DIR(request) == _IOC_READ && is_gamepad(descriptor))
    return joystick_request(_IOC_NR(request), argument, _IOC_SIZE(request));
  return REAL(ioctl)(descriptor, request, argument);
}
