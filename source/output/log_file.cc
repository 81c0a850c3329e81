#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/log_file.h>

#include <fstream>

namespace viscoflume::internal {

namespace {

namespace fs = std::filesystem;

/// The bytes of the whole lines among the first `length` of a file, which may be shorter or gone.
std::uintmax_t whole_lines_within(const fs::path &file, std::uintmax_t length) {
  std::error_code error;
  const std::uintmax_t size = fs::file_size(file, error);
  std::ifstream stream(file, std::ios::binary);
  for (length = error ? 0 : std::min(length, size); length > 0; --length)
    if (stream.seekg(std::streamoff(length) - 1).get() == '\n')
      break;
  return length;
}

} // namespace

LogFile::LogFile(fs::path the_path, std::string the_mark, const Ranks &the_ranks)
    : path(std::move(the_path)), mark(std::move(the_mark)), ranks(the_ranks) {}

void LogFile::open(const OutputPosition &position, const std::string &header, bool wanted) {
  ranks.on_root([&] {
    const std::uintmax_t kept = whole_lines_within(path, std::uintmax_t(position.mark(mark)));
    if (!wanted && kept == 0) {
      fs::remove(path);
      return;
    }
    file.emplace(OutputFile::continuing(path, kept));
    std::string first_line = header;
    if (kept == 0)
      file->write(header + "\n");
    else
      std::getline(std::ifstream(path), first_line);
    columns = split(first_line, ',').size();
  });
}

void LogFile::write(const std::string &rows) {
  ranks.on_root([&] {
    file->write(rows);
    // Often enough to watch a run, and seldom enough to cost it nothing.
    if (const auto now = std::chrono::steady_clock::now();
        now - last_flush > std::chrono::milliseconds(200)) {
      last_flush = now;
      file->flush();
    }
  });
}

void LogFile::save(OutputPosition &position) {
  ranks.on_root([&] {
    if (file)
      file->sync();
    position.marks[mark] = file ? double(file->size()) : 0;
  });
}

void LogFile::close() {
  ranks.on_root([&] {
    if (file)
      file->flush();
  });
}

std::string csv_row(const std::vector<double> &values) {
  std::string row;
  for (const double value : values)
    append_exact(row += row.empty() ? "" : ",", value);
  return row + "\n";
}

} // namespace viscoflume::internal
