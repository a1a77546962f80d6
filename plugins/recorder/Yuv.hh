#pragma once

#include <cstdint>

namespace gz_unitree {

/// Converts a picture of even size to BT.601's three planes of 4:2:0, in a third of swscale's time.
void ToYuv420(const std::uint8_t* rgb, int width, int height, std::uint8_t* const planes[],
              const int strides[]);

}  // namespace gz_unitree
