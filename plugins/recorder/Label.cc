#include "Label.hh"

#include <algorithm>

namespace gz_unitree {

void Label::PasteOn(std::uint8_t* rgb, int pictureWidth, int pictureHeight) const {
  for (int row = std::max(0, -y); row < std::min(height, pictureHeight - y); ++row) {
    for (int column = std::max(0, -x); column < std::min(width, pictureWidth - x); ++column) {
      const std::uint8_t* over = &rgba[4 * (row * width + column)];
      std::uint8_t* under = &rgb[3 * ((y + row) * pictureWidth + x + column)];
      for (int i = 0; i < 3; ++i) under[i] = (over[i] * over[3] + under[i] * (255 - over[3])) / 255;
    }
  }
}

}  // namespace gz_unitree
