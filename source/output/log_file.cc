#include <viscoflume/formats/delimited.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/log_file.h>

#include <fstream>

namespace viscoflume::internal {

namespace {

namespace fs = std::filesystem;

std::vector<std::string> names_in(const std::string &header) {
  const std::vector<std::string_view> names = split(header, ',');
  return {names.begin(), names.end()};
}

/// The bytes of the whole lines that a checkpoint keeps of a file, which may be shorter or gone. It
/// knows their number, unless the file has been widened since; but it also knows the time.
std::uintmax_t kept_bytes(const fs::path &file, std::uintmax_t length, double time) {
  std::ifstream stream(file, std::ios::binary);
  std::string line;
  if (length == 0 || !std::getline(stream, line).good())
    return 0;
  const std::size_t column = line.starts_with("time") ? 0 : 1;
  std::uintmax_t kept = line.size() + 1;
  while (std::getline(stream, line).good() &&
         (kept + line.size() < length ||
          to_number(field_at(split(line, ','), column)).value_or(NAN) <= time))
    kept += line.size() + 1;
  return kept;
}

/// Gives the first bytes of a file the columns that it lacks, and drops the rest. Returns its size.
std::uintmax_t widen(const fs::path &file, std::uintmax_t length,
                     const std::vector<std::string> &columns) {
  std::ifstream stream(file, std::ios::binary);
  std::string line, padding;
  std::getline(stream, line);
  for (std::size_t i = names_in(line).size(); i < columns.size(); ++i)
    padding += columns[i] == "name" ? "," : ",nan";
  if (padding.empty())
    return length;
  OutputFile wide = OutputFile::replacing(file);
  wide.write(join(columns, ",") + "\n");
  for (std::uintmax_t done = line.size() + 1; done < length && std::getline(stream, line);
       done += line.size() + 1)
    wide.write(line + padding + "\n");
  wide.sync();
  wide.commit();
  return wide.size();
}

} // namespace

LogFile::LogFile(const Destination &the_destination, std::string the_stem, std::string the_mark)
    : destination(the_destination), stem(std::move(the_stem)), mark(std::move(the_mark)) {}

void LogFile::plan(const OutputPosition &position, bool wanted, FilePlan &files) const {
  files.write_if(wanted, stem + ".csv");
  if (position.mark(mark) > 0)
    files.continued.insert(stem + ".csv");
}

void LogFile::open(const OutputPosition &position, const std::string &header, bool wanted) {
  if (wanted && destination.tables != nullptr) {
    table = &((*destination.tables)[stem] = {names_in(header), {}});
    has_names = std::erase(table->names, "name") > 0;
    table->columns.resize(table->names.size());
  }
  destination.on_disk([&] {
    const fs::path path = destination.directory / (stem + ".csv");
    std::uintmax_t kept = kept_bytes(path, std::uintmax_t(position.mark(mark)), position.time);
    if (!wanted && kept == 0)
      return;
    columns = names_in(header);
    if (std::string first_line; kept > 0 && std::getline(std::ifstream(path), first_line)) {
      if (first_line.ends_with(",name") && columns.back() != "name")
        columns.emplace_back("name");
      if (!join(columns, ",").starts_with(first_line))
        throw InputError("cannot resume: the columns of " + path.string() +
                         " have been changed. Move it, and a new one begins");
      kept = widen(path, kept, columns);
    }
    file.emplace(OutputFile::continuing(path, kept));
    if (kept == 0)
      file->write(header + "\n");
  });
}

std::string LogFile::line_of(const Row &row) const {
  std::string line;
  auto number = row.numbers.begin();
  for (const std::string &column : columns) {
    if (column == "name")
      line += csv_field(row.name);
    else
      append_exact(line, *number++);
    line += &column == &columns.back() ? '\n' : ',';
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
