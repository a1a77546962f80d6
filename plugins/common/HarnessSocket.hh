#pragma once

#include <sys/socket.h>

#include <cerrno>
#include <cstdlib>
#include <vector>

namespace gz_unitree {

/// The plugin's end of a Unix socket that Gazebo inherited from the harness. It carries native doubles.
/// A Gazebo that the harness started has no life of its own, so the process ends when the socket does.
class HarnessSocket {
 public:
  explicit HarnessSocket(int descriptor) : descriptor_(descriptor) {}

  void Send(const double* values, std::size_t count) const {
    Transfer(reinterpret_cast<const char*>(values), count * sizeof(double),
             [&](const char* at, std::size_t size) { return send(descriptor_, at, size, MSG_NOSIGNAL); });
  }

  template <typename Value>
  void Receive(std::vector<Value>& values) const {
    Transfer(reinterpret_cast<char*>(values.data()), values.size() * sizeof(Value),
             [&](char* at, std::size_t size) { return recv(descriptor_, at, size, MSG_WAITALL); });
  }

 private:
  template <typename Byte, typename Call>
  static void Transfer(Byte* at, std::size_t left, Call call) {
    while (left > 0) {
      const ssize_t moved = call(at, left);
      if (moved < 0 && errno == EINTR) continue;
      if (moved <= 0) std::_Exit(EXIT_SUCCESS);
      at += moved;
      left -= static_cast<std::size_t>(moved);
    }
  }

  int descriptor_;
};

}  // namespace gz_unitree
