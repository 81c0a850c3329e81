#include <viscoflume/errors.h>
#include <viscoflume/formats/output_file.h>

#include <unistd.h>

#include <cstring>

namespace viscoflume::internal {

namespace fs = std::filesystem;

OutputFile::OutputFile(fs::path final_path, fs::path open_path, const char *mode)
    : path(std::move(final_path)), working_path(std::move(open_path)),
      stream(std::fopen(working_path.c_str(), mode), std::fclose) {
  check(stream != nullptr);
}

OutputFile OutputFile::replacing(const fs::path &path) {
  return {path, path.string() + ".part", "wb"};
}

OutputFile OutputFile::continuing(const fs::path &path, std::uintmax_t keep) {
  OutputFile file(path, path, keep == 0 ? "wb" : "ab");
  if (keep > 0)
    file.check(ftruncate(fileno(file.stream.get()), off_t(keep)) == 0);
  file.n_bytes = keep;
  return file;
}

OutputFile::~OutputFile() {
  std::error_code ignored;
  if (stream && working_path != path)
    fs::remove(working_path, ignored);
}

void OutputFile::check(bool succeeded) const {
  if (!succeeded)
    throw RunError("cannot write " + path.string() + ": " + std::strerror(errno));
}

void OutputFile::write(std::string_view bytes) {
  check(std::fwrite(bytes.data(), 1, bytes.size(), stream.get()) == bytes.size());
  n_bytes += bytes.size();
}

void OutputFile::flush() {
  check(std::fflush(stream.get()) == 0);
}

void OutputFile::sync() {
  flush();
  check(fsync(fileno(stream.get())) == 0 || errno == EINVAL); // not every file can be synced
}

void OutputFile::commit() {
  flush();
  check(std::fclose(stream.release()) == 0);
  check(std::rename(working_path.c_str(), path.c_str()) == 0);
}

void write_file(const fs::path &path, std::string_view bytes) {
  OutputFile file = OutputFile::replacing(path);
  file.write(bytes);
  file.commit();
}

void remove_raster(const std::filesystem::path &path) {
  std::error_code ignored;
  for (const char *ending : {"", ".aux.xml", ".ovr", ".ovr.aux.xml"})
    std::filesystem::remove(path.string() + ending, ignored);
}

} // namespace viscoflume::internal
