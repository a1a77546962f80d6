#pragma once

#include <cstdint>
#include <vector>

namespace gz_unitree {

/// A piece of a frame's caption. Pixels count from the top left.
struct Label {
  int x, y, width, height;
  std::vector<std::uint8_t> rgba;

  void PasteOn(std::uint8_t* rgb, int pictureWidth, int pictureHeight) const;
};

}  // namespace gz_unitree
