#include <viscoflume/formats/bytes.h>

#include <zlib.h>

namespace viscoflume::internal {

std::uint32_t checksum(std::string_view bytes, std::uint32_t before) {
  return std::uint32_t(
      crc32_z(before, reinterpret_cast<const Bytef *>(bytes.data()), bytes.size()));
}

} // namespace viscoflume::internal
