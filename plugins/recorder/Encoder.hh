#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

struct AVCodecContext;
struct AVFormatContext;
struct AVFrame;
struct AVPacket;
struct SwsContext;

namespace gz_unitree {

constexpr int kFramesPerSecond = 25;

struct Quality {
  int bitrate = 0;     ///< Bits a second; 0 keeps the quality constant instead.
  bool quick = false;  ///< H.264 with the settings of gz_unitree/video/encode.py, for a run's video.
};

/// Writes a video file with FFmpeg's libraries. Every method throws on failure. Gazebo's own encoder
/// reports no failed write, and insists on a preset that is slower than software rendering.
class Encoder {
 public:
  /// The container follows from the extension of `path`.
  Encoder(const std::string& path, int width, int height, Quality quality);

  /// Append `copies` frames. A picture of another size, from a resized window, is scaled to fit.
  void Add(const std::uint8_t* rgb, int width, int height, std::int64_t copies);
  /// The file is complete when this returns.
  void Finish();

  std::int64_t Frames() const { return frames_; }

 private:
  template <typename Type>
  using Owned = std::unique_ptr<Type, std::function<void(Type*)>>;

  void Scale(const std::uint8_t* rgb, int width, int height);
  void Send(const AVFrame* frame);

  Owned<AVFormatContext> file_;
  Owned<AVCodecContext> codec_;
  Owned<AVFrame> frame_;
  Owned<AVPacket> packet_;
  Owned<SwsContext> scaler_;
  std::int64_t frames_ = 0;
};

}  // namespace gz_unitree
