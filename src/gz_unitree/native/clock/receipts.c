// Tells the harness which pipes and sockets feed the program, as their far end may keep the real clock.
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "clock.h"

static void note_receipt(int descriptor, const void* caller) {
  struct shared_clock* shared = shared_clock();
  struct stat file;
  int saved_errno = errno;
  if (shared && !inside_dds(caller) && fstat(descriptor, &file) == 0 &&
      (S_ISFIFO(file.st_mode) || S_ISSOCK(file.st_mode))) {
    for (int index = 0; index < MAX_RECEIPTS; index++) {
      uint64_t found = 0;
      if (atomic_compare_exchange_strong(&shared->receipts[index], &found, file.st_ino)) break;
      if (found == file.st_ino) break;
    }
  }
  errno = saved_errno;
}

#define RECEIVING(type, name, parameters, arguments, descriptor) \
  EXPORT type name parameters;                                   \
  EXPORT type name parameters {                                  \
    type result = REAL(name) arguments;                          \
    if ((intptr_t)result > 0) note_receipt(descriptor, CALLER);  \
    return result;                                               \
  }

// clang-format off
RECEIVING(ssize_t, read, (int file, void* data, size_t size), (file, data, size), file)
RECEIVING(ssize_t, __read_chk, (int file, void* data, size_t size, size_t room), (file, data, size, room), file)
RECEIVING(ssize_t, readv, (int file, const struct iovec* parts, int count), (file, parts, count), file)
RECEIVING(ssize_t, recv, (int file, void* data, size_t size, int flags), (file, data, size, flags), file)
RECEIVING(ssize_t, __recv_chk, (int file, void* data, size_t size, size_t room, int flags),
          (file, data, size, room, flags), file)
RECEIVING(ssize_t, recvfrom,
          (int file, void* data, size_t size, int flags, __SOCKADDR_ARG from, socklen_t* length),
          (file, data, size, flags, from, length), file)
RECEIVING(ssize_t, recvmsg, (int file, struct msghdr* message, int flags), (file, message, flags), file)
// The C library's own reads pass by us, and this is how programs read from popen.
RECEIVING(char*, fgets, (char* line, int size, FILE* stream), (line, size, stream), fileno(stream))
RECEIVING(char*, __fgets_chk, (char* line, size_t room, int size, FILE* stream), (line, room, size, stream),
          fileno(stream))
