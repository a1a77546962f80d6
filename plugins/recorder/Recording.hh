#pragma once

#include <chrono>
#include <filesystem>
#include <optional>

#include "Encoder.hh"

namespace gz_unitree {

/// One video, from its start until it is saved. Meanwhile it lies in a temporary folder.
class Recording {
 public:
  /// Throws if `format`, a file extension, cannot be written.
  Recording(const std::string& format, int width, int height, Quality quality);
  Recording(const Recording&) = delete;
  Recording& operator=(const Recording&) = delete;
  ~Recording();

  /// Move on to `time`. Whether the video now lacks a frame. A time that runs back, as at a reset, adds none.
  bool Advance(std::chrono::nanoseconds time);
  /// Show the picture in every frame that is lacking. Throws on failure, and `Save` then throws the same.
  void Add(const std::uint8_t* rgb, int width, int height);
  std::chrono::nanoseconds Duration() const;

  /// End the video, and put it at `destination` whole or not at all. Returns where it is.
  /// If that place cannot be written this throws, and may be called again.
  std::filesystem::path Save(std::filesystem::path destination);
  /// End the video and leave it in its temporary folder. Returns where, or nothing if it has no frame.
  std::optional<std::filesystem::path> Keep();

  bool Running() const { return !ended_; }

 private:
  std::int64_t Lacking() const;
  void End();

  std::filesystem::path file_;
  std::optional<Encoder> encoder_;
  std::optional<std::chrono::nanoseconds> lastTime_;
  std::chrono::nanoseconds elapsed_{0};
  std::string failure_;
  bool ended_ = false, kept_ = false;
};

}  // namespace gz_unitree
