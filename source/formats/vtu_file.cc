#include <viscoflume/errors.h>
#include <viscoflume/formats/vtu_file.h>

#include <deal.II/base/utilities.h>

#include <zlib.h>

namespace viscoflume::internal {

namespace {

constexpr std::size_t block_bytes = 1U << 18U;

void write_base64(OutputFile &file, std::string_view bytes) {
  constexpr std::size_t piece = 3U << 16U; // whole triples need no padding
  for (std::size_t at = 0; at < bytes.size(); at += piece) {
    const std::string_view part = bytes.substr(at, piece);
    file.write(dealii::Utilities::encode_base64({part.begin(), part.end()}));
  }
}

} // namespace

VtuFile::VtuFile(const std::filesystem::path &path, std::uint64_t n_points, std::uint64_t n_cells)
    : file(OutputFile::replacing(path)) {
  file.write(R"(<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<Piece NumberOfPoints=")" +
             std::to_string(n_points) + R"(" NumberOfCells=")" + std::to_string(n_cells) + "\">\n");
}

void VtuFile::enter(const std::string &section) {
  if (section != open_section)
    file.write((open_section.empty() ? "" : "</" + open_section + ">\n") +
               (section.empty() ? "" : "<" + section + ">\n"));
  open_section = section;
}

void VtuFile::begin_array(const std::string &section, const std::string &type,
                          const std::string &name, std::size_t n_components) {
  enter(section);
  file.write("<DataArray type=\"" + type + "\" Name=\"" + name +
             (n_components == 1 ? "" : "\" NumberOfComponents=\"" + std::to_string(n_components)) +
             "\" format=\"binary\">\n");
}

void VtuFile::compress(std::string_view block) {
  const std::size_t start = compressed.size();
  uLongf size = compressBound(block.size());
  compressed.resize(start + size);
  if (compress2(reinterpret_cast<Bytef *>(&compressed[start]), &size,
                reinterpret_cast<const Bytef *>(block.data()), block.size(), Z_BEST_SPEED) != Z_OK)
    throw RunError("there is not enough memory to compress a snapshot");
  compressed.resize(start + size);
  block_sizes.push_back(size);
}

void VtuFile::append(std::string_view bytes) {
  std::string_view rest = pending += bytes;
  for (; rest.size() > block_bytes; rest.remove_prefix(block_bytes))
    compress(rest.substr(0, block_bytes));
  pending = std::string(rest);
}

void VtuFile::end_array() {
  compress(pending);
  std::vector<std::uint64_t> header = {block_sizes.size(), block_bytes, pending.size()};
  header.insert(header.end(), block_sizes.begin(), block_sizes.end());
  write_base64(file,
               {reinterpret_cast<const char *>(header.data()), header.size() * sizeof(header[0])});
  write_base64(file, compressed);
  file.write("\n</DataArray>\n");
  pending.clear();
  compressed.clear();
  block_sizes.clear();
}

void VtuFile::commit() {
  enter("");
  file.write("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  file.commit();
}

} // namespace viscoflume::internal
