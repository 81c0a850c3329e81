#include <viscoflume/formats/output_file.h>
#include <viscoflume/output/checkpoint.h>
#include <viscoflume/output/directory.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

namespace viscoflume::internal {

namespace fs = std::filesystem;

std::string snapshot_name(const std::string &stem, std::size_t number,
                          const std::string &extension) {
  const std::string digits = std::to_string(number);
  return stem + "-" + std::string(5 - std::min<std::size_t>(digits.size(), 5), '0') + digits +
         extension;
}

void DirectoryClaim::release() {
  if (descriptor >= 0)
    close(std::exchange(descriptor, -1));
}

void DirectoryClaim::take(const Source &directory, bool may_hold_checkpoint) {
  std::error_code error;
  if (fs::create_directories(directory.text, error); error)
    directory.refuse("Cannot make this directory: " + error.message() + ".");
  descriptor = open(directory.text.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  // Some shared file systems have no locks, and say so with another error.
  if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    directory.refuse("Another run is writing there. Give each its own, with --output.");
  for (const fs::path &file : checkpoint_files(directory.text))
    if (!may_hold_checkpoint && fs::exists(file, error))
      directory.refuse("It holds the checkpoint " + file.filename().string() +
                       ". Go on from it with --resume, discard it with --overwrite, or choose "
                       "another directory.");
  try {
    OutputFile::replacing(fs::path(directory.text) / "parameters.prm");
  } catch (const RunError &cause) {
    directory.refuse(std::string("This directory cannot be used: ") + cause.what() + ".");
  }
}

void remove_snapshots(const fs::path &directory, const std::string &stem,
                      const std::string &extension, std::size_t n_kept) {
  std::vector<fs::path> stale;
  for (const fs::directory_entry &entry : fs::directory_iterator(directory)) {
    const std::string name =
        (entry.path().extension() == ".part" ? entry.path().stem() : entry.path().filename())
            .string();
    const std::size_t number = std::strtoul(name.c_str() + (name.find('-') + 1), nullptr, 10);
    if (name == snapshot_name(stem, number, extension) && number >= n_kept)
      stale.push_back(entry.path());
  }
  for (const fs::path &file : stale)
    extension == ".tif" ? remove_raster(file) : void(fs::remove(file));
}

} // namespace viscoflume::internal
