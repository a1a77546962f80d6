#pragma once

#include <array>
#include <cstdint>
#include <cstring>

namespace gz_unitree {

/// Entry [n][b] is the remainder of the byte b followed by n zero bytes.
inline constexpr auto kCrcTables = [] {
  std::array<std::array<std::uint32_t, 256>, 4> tables{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t remainder = byte << 24;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) remainder = (remainder << 1) ^ (remainder >> 31 ? 0x04C11DB7 : 0);
      table[byte] = remainder;
    }
  }
  return tables;
}();

/// Unitree's checksum: CRC-32/MPEG-2 over 32-bit words, each fed from its top bit.
inline std::uint32_t Crc(const void* data, std::size_t words) {
  std::uint32_t crc = 0xFFFFFFFF;
  for (std::size_t i = 0; i < words; ++i) {
    std::uint32_t word;
    std::memcpy(&word, static_cast<const char*>(data) + 4 * i, 4);
    word ^= crc;
    crc = kCrcTables[3][word >> 24] ^ kCrcTables[2][word >> 16 & 0xFF] ^ kCrcTables[1][word >> 8 & 0xFF] ^
          kCrcTables[0][word & 0xFF];
  }
  return crc;
}

/// Of the message as it lies in memory, zeroed padding included, but for its last word.
template <typename Message>
std::uint32_t CrcOf(const Message& message) {
  return Crc(&message, sizeof(Message) / 4 - 1);
}

}  // namespace gz_unitree
