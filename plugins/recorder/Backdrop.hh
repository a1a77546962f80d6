#pragma once

#include <cstdint>
#include <vector>

namespace gz_unitree {

/// The sky and the floor, as runs of one colour that go on from row to row.
struct Backdrop {
  struct Run {
    std::uint8_t rgb[4];  ///< The last byte is not used.
    std::uint32_t length;
  };
  std::vector<Run> runs;

  void Paint(std::vector<std::uint8_t>& rgb) const;
};

/// Lays `strip` over the middle of a picture of the same height, except where it has the colour `blank`.
void LayStrip(const std::uint8_t* strip, int stripWidth, const std::uint8_t* blank, std::uint8_t* rgb,
              int width, int height);

}  // namespace gz_unitree
