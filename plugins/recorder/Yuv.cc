#include "Yuv.hh"

#include <vector>

namespace gz_unitree {
namespace {

using Byte = std::uint8_t;
using Word = std::uint16_t;  // all sums fit, and twice as many of these go into a vector as of int

// Pixels of three bytes can be vectorized only with instructions that the first x86-64 lacked.
#if defined(__x86_64__) && defined(__GLIBC__)
__attribute__((target_clones("avx2", "default")))
#endif
void ConvertTwoRows(const Byte* __restrict upper, const Byte* __restrict lower, int width,
                    Byte* __restrict yUpper, Byte* __restrict yLower, Byte* __restrict u, Byte* __restrict v,
                    Word* __restrict blues, Word* __restrict reds) {
  for (int x = 0; x < width; ++x) {
    const Word r1 = upper[3 * x], g1 = upper[3 * x + 1], b1 = upper[3 * x + 2];
    const Word r2 = lower[3 * x], g2 = lower[3 * x + 1], b2 = lower[3 * x + 2];
    yUpper[x] = Word(66 * r1 + 129 * g1 + 25 * b1 + 16 * 256 + 128) >> 8;
    yLower[x] = Word(66 * r2 + 129 * g2 + 25 * b2 + 16 * 256 + 128) >> 8;
    const Word r = r1 + r2, g = g1 + g2, b = b1 + b2;
    blues[x] = Word(56 * b - 19 * r - 37 * g + 128 * 256) >> 1;
    reds[x] = Word(56 * r - 47 * g - 9 * b + 128 * 256) >> 1;
  }
  for (int x = 0; x < width / 2; ++x) {
    u[x] = Word(blues[2 * x] + blues[2 * x + 1] + 128) >> 8;
    v[x] = Word(reds[2 * x] + reds[2 * x + 1] + 128) >> 8;
  }
}

}  // namespace

void ToYuv420(const Byte* rgb, int width, int height, Byte* const planes[], const int strides[]) {
  std::vector<Word> blues(width), reds(width);
  for (int row = 0; row < height; row += 2) {
    const Byte* upper = rgb + 3 * width * row;
    Byte* y = planes[0] + strides[0] * row;
    ConvertTwoRows(upper, upper + 3 * width, width, y, y + strides[0], planes[1] + strides[1] * (row / 2),
                   planes[2] + strides[2] * (row / 2), blues.data(), reds.data());
  }
}

}  // namespace gz_unitree
