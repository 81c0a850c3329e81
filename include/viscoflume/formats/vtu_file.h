#pragma once

#include <viscoflume/formats/output_file.h>

#include <cstdint>
#include <string>
#include <vector>

namespace viscoflume::internal {

/// Writes an unstructured grid of one piece, array by array, without holding one uncompressed.
/// deal.II's writer needs all cells at once, or else makes several pieces, which meshio cannot
/// read.
class VtuFile {
public:
  VtuFile(const std::filesystem::path &path, std::uint64_t n_points, std::uint64_t n_cells);

  /// `section` is Points, Cells or PointData, and `type` one such as Float32.
  void begin_array(const std::string &section, const std::string &type, const std::string &name,
                   std::size_t n_components);
  void append(std::string_view bytes);
  void end_array();

  void commit();

private:
  void compress(std::string_view block);
  void enter(const std::string &section);

  OutputFile file;
  std::string open_section, pending, compressed;
  std::vector<std::uint64_t> block_sizes;
};

} // namespace viscoflume::internal
