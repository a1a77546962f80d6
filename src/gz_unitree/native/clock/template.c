// Stops a program once it has loaded, and forks a copy of it for each run. program/template.py is the other end.
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock.h"

// The program must not notice. Before glibc 2.34 its fork handlers run, which the check against a cold start sees.
static pid_t fork_unnoticed(void) {
  pid_t (*without_handlers)(void) = dlsym(RTLD_DEFAULT, "_Fork");
  return without_handlers ? without_handlers() : fork();
}

static void tell(int harness, pid_t number) {
  if (send(harness, &number, sizeof number, MSG_NOSIGNAL) != sizeof number) _exit(1);
}

// The next copy's input and output.
static void receive_streams(int harness, int streams[2]) {
  union {
    struct cmsghdr header;
    char room[CMSG_SPACE(2 * sizeof(int))];
  } control;
  struct msghdr message = {.msg_iov = &(struct iovec){&(char){0}, 1},
                           .msg_iovlen = 1,
                           .msg_control = &control,
                           .msg_controllen = sizeof control};
  if (REAL(recvmsg)(harness, &message, 0) <= 0 || !CMSG_FIRSTHDR(&message)) _exit(0);
  memcpy(streams, CMSG_DATA(&control.header), 2 * sizeof(int));
}

// The run's clock has the path that the template's had.
static void join_run(const int streams[2]) {
  int clock = open(getenv(CLOCK_VARIABLE), O_RDWR);
  if (mmap(shared_clock(), sizeof(struct shared_clock), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, clock, 0) ==
      MAP_FAILED)
    _exit(1);
  close(clock);
  setsid();
  for (int stream = 0; stream <= STDERR_FILENO; stream++) dup2(streams[stream > 0], stream);
  if (isatty(STDIN_FILENO)) ioctl(STDIN_FILENO, TIOCSCTTY, 0);
}

void stop_if_template(void) {
  struct shared_clock* shared = shared_clock();
  if (!shared || !shared->template_socket) return;
  int harness = shared->template_socket, saved_errno = errno, streams[2];
  uint32_t threads = shared->threads, order = thread_order;
  sigset_t all, before;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &before);
  for (bool is_copy = false; !is_copy;) {
    tell(harness, getpid());
    receive_streams(harness, streams);
    // Through a go-between that ends at once, so that the harness adopts the copy.
    pid_t between = fork_unnoticed();
    if (between < 0) _exit(1);
    if (between == 0) {
      pid_t copy = fork_unnoticed();
      if (copy) tell(harness, copy), _exit(0);
      join_run(streams);
      is_copy = true;
    } else {
      waitpid(between, NULL, 0);
    }
    close(streams[0]);
    close(streams[1]);
  }
  close(harness);
  shared->threads = threads;
  thread_order = order;
  sigprocmask(SIG_SETMASK, &before, NULL);
  errno = saved_errno;
}

// DDS begins with one of this family. Libraries try IPv6 while they load, and close that socket again.
EXPORT int socket(int family, int type, int protocol) {
  if (family == AF_INET) stop_if_template();
  return REAL(socket)(family, type, protocol);
}
