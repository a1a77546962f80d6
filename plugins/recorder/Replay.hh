#pragma once

#include <tinyxml2.h>

#include <chrono>
#include <functional>
#include <gz/math/Color.hh>
#include <gz/rendering/RenderTypes.hh>
#include <string>
#include <vector>

#include "Label.hh"
#include "common/HarnessSocket.hh"

namespace gz_unitree {

/// Poses the scene frame by frame for the harness; gz_unitree/video/gazebo/record.py is the other end.
/// Poses that went through the server would reach the window late, and some not at all.
///
/// In software each pixel costs, so the camera may draw only a strip in the middle, over the harness's
/// backdrop.
///
///   greeting  protocol
///   request   time in nanoseconds; x, y, z, qw, qx, qy, qz of the camera and of each visual;
///             x, y, z of each corner of the shadow's triangles;
///             the number of the backdrop's runs, and then their bytes;
///             the number of labels; x, y, width, height of each, and then its bytes
///   reply     1, once the frame is filmed
class Replay {
 public:
  using Film =
      std::function<void(const std::uint8_t* rgb, unsigned width, unsigned height, std::chrono::nanoseconds)>;

  explicit Replay(const tinyxml2::XMLElement& config);

  /// Returns at once until the scene has every visual. From then on it keeps the render thread, so that
  /// no time goes into drawing a window that nobody sees.
  void Run(gz::rendering::Scene& scene, const Film& film) const;

 private:
  std::vector<Label> ReceiveLabels() const;

  HarnessSocket socket_;
  unsigned width_, height_, stripWidth_, shadowPoints_;
  double horizontalFov_;  // of the strip
  gz::math::Color shade_;
  std::vector<std::string> visuals_;
};

}  // namespace gz_unitree
