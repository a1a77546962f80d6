#include "Backdrop.hh"

#include <algorithm>
#include <cstring>

namespace gz_unitree {

void Backdrop::Paint(std::vector<std::uint8_t>& rgb) const {
  std::uint8_t* at = rgb.data();
  std::uint8_t* const end = at + rgb.size();
  for (const Run& run : runs) {
    std::uint8_t* const stop = at + std::min<std::size_t>(3 * std::size_t{run.length}, end - at);
    std::uint32_t word;
    std::memcpy(&word, run.rgb, 4);
    for (; stop - at > 3; at += 3) std::memcpy(at, &word, 4);  // one store, which the next pixel overlaps
    if (at < stop) std::memcpy(at, run.rgb, 3);
    at = stop;
  }
}

void LayStrip(const std::uint8_t* strip, int stripWidth, const std::uint8_t* blank, std::uint8_t* rgb,
              int width, int height) {
  const std::uint8_t red = blank[0], green = blank[1], blue = blank[2];
  for (int row = 0; row < height; ++row) {
    std::uint8_t* under = rgb + 3 * (row * width + (width - stripWidth) / 2);
    for (int column = 0; column < stripWidth; ++column, strip += 3, under += 3) {
      if (strip[0] != red || strip[1] != green || strip[2] != blue) std::memcpy(under, strip, 3);
    }
  }
}

}  // namespace gz_unitree
