#include <viscoflume/output/checkpoint.h>
#include <viscoflume/output/directory.h>
#include <viscoflume/formats/output_file.h>

#include <fstream>

namespace viscoflume::internal {

namespace fs = std::filesystem;

std::string snapshot_name(const std::string &stem, std::size_t number,
                          const std::string &extension) {
  const std::string digits = std::to_string(number);
  return stem + "-" + std::string(5 - std::min<std::size_t>(digits.size(), 5), '0') + digits +
         extension;
}

void claim_directory(const Source &directory, bool may_hold_checkpoint) {
  std::error_code error;
  for (const fs::path &file : checkpoint_files(directory.text))
    if (!may_hold_checkpoint && fs::exists(file, error))
      directory.refuse("It holds the checkpoint " + file.filename().string() +
                       ". Go on from it with --resume, discard it with --overwrite, or choose "
                       "another directory.");
  if (fs::create_directories(directory.text, error); error)
    directory.refuse("Cannot make this directory: " + error.message() + ".");
  try {
    OutputFile::replacing(fs::path(directory.text) / "parameters.prm");
  } catch (const RunError &cause) {
    directory.refuse(std::string("This directory cannot be used: ") + cause.what() + ".");
  }
}

void remove_stale_files(const fs::path &directory, std::size_t snapshots_kept) {
  std::vector<fs::path> stale = {directory / "summary.json"};
  if (snapshots_kept == 0) {
    for (const char *name : {"solution.pvd", "gauges.csv"})
      stale.push_back(directory / name);
    for (const fs::path &file : checkpoint_files(directory))
      stale.push_back(file);
  }
  for (const fs::directory_entry &entry : fs::directory_iterator(directory)) {
    const fs::path name =
        entry.path().extension() == ".part" ? entry.path().stem() : entry.path().filename();
    const std::string stem = name.stem().string(), extension = name.extension().string();
    const std::size_t number = std::strtoul(stem.c_str() + (stem.find('-') + 1), nullptr, 10);
    const bool ours = (name == snapshot_name("solution", number, extension) &&
                       (extension == ".csv" || extension == ".vtu")) ||
                      name == snapshot_name("exact", number, ".csv");
    if (ours && number >= snapshots_kept)
      stale.push_back(entry.path());
  }
  for (const fs::path &file : stale)
    fs::remove(file);
}

std::uintmax_t whole_lines_within(const fs::path &file, std::uintmax_t length) {
  std::error_code error;
  const std::uintmax_t size = fs::file_size(file, error);
  std::ifstream stream(file, std::ios::binary);
  for (length = error ? 0 : std::min(length, size); length > 0; --length)
    if (stream.seekg(std::streamoff(length) - 1).get() == '\n')
      break;
  return length;
}

} // namespace viscoflume::internal
