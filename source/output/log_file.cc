#include <viscoflume/formats/delimited.h>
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

std::vector<std::string> names_in(const std::string &header) {
  const std::vector<std::string_view> names = split(header, ',');
  return {names.begin(), names.end()};
}

} // namespace

LogFile::LogFile(const Destination &the_destination, std::string the_stem, std::string the_mark)
    : destination(the_destination), stem(std::move(the_stem)), mark(std::move(the_mark)) {}

void LogFile::open(const OutputPosition &position, const std::string &header, bool wanted) {
  if (wanted && destination.tables != nullptr) {
    table = &((*destination.tables)[stem] = {names_in(header), {}});
    has_names = std::erase(table->names, "name") > 0;
    table->columns.resize(table->names.size());
  }
  destination.on_disk([&] {
    const fs::path path = destination.directory / (stem + ".csv");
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
    header_of_file = names_in(first_line);
  });
}

std::string LogFile::line_of(const Row &row) const {
  std::string line;
  auto number = row.numbers.begin();
  for (const std::string &column : header_of_file) {
    if (column == "name")
      line += csv_field(row.name);
    else if (number != row.numbers.end())
      append_exact(line, *number++);
    line += &column == &header_of_file.back() ? '\n' : ',';
  }
  return line;
}

void LogFile::write(const std::vector<Row> &rows) {
  if (table != nullptr && destination.ranks.is_root())
    for (const Row &row : rows) {
      for (std::size_t i = 0; i < table->columns.size(); ++i)
        table->columns[i].push_back(row.numbers[i]);
      if (has_names)
        table->gauge_names.push_back(row.name);
    }
  destination.on_disk([&] {
    for (const Row &row : rows)
      file->write(line_of(row));
    // Often enough to watch a run, and seldom enough to cost it nothing.
    if (const auto now = std::chrono::steady_clock::now();
        now - last_flush > std::chrono::milliseconds(200)) {
      last_flush = now;
      file->flush();
    }
  });
}

void LogFile::save(OutputPosition &position) {
  destination.on_disk([&] {
    if (file)
      file->sync();
    position.marks[mark] = file ? double(file->size()) : 0;
  });
}

void LogFile::close() {
  destination.on_disk([&] {
    if (file)
      file->flush();
  });
}

} // namespace viscoflume::internal
