#include <viscoflume/formats/output_file.h>
#include <viscoflume/output/checkpoint.h>
#include <viscoflume/output/directory.h>
#include <viscoflume/version.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

namespace viscoflume::internal {

namespace fs = std::filesystem;

namespace {

bool is_same_file(const fs::path &a, const fs::path &b) {
  std::error_code ignored;
  return fs::equivalent(a, b, ignored);
}

/// In order. A link to a device or a pipe holds nothing that could be lost.
std::set<fs::path> files_in(const fs::path &directory) {
  std::set<fs::path> files;
  std::error_code ignored;
  for (const fs::directory_entry &entry : fs::directory_iterator(directory, ignored))
    if (entry.is_regular_file(ignored) || entry.is_directory(ignored))
      files.insert(entry.path());
  return files;
}

} // namespace

void Directory::lock(const Source &name) {
  std::error_code error;
  if (fs::create_directories(path = name.text, error); error)
    name.refuse("Cannot make this directory: " + error.message() + ".");
  descriptor = ::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  // Some shared file systems have no locks, and say so with another error.
  if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    name.refuse("Another run is writing there. Give each its own, with --output.");
}

void Directory::unlock() {
  if (descriptor >= 0)
    ::close(std::exchange(descriptor, -1));
}

bool Directory::is_kept(const std::string &name) const {
  return FileKind(name).number.value_or(SIZE_MAX) < plan.n_snapshots_kept;
}

bool Directory::will_write(const std::string &name) const {
  return plan.continued.contains(name) ||
         (plan.written.contains(FileKind(name).pattern) && !is_kept(name));
}

void Directory::open(const Settings &settings, FilePlan the_plan, Start start) {
  const Source &source = settings.output.directory;
  lock(source);
  plan = std::move(the_plan);
  const fs::path parameters = path / "parameters.prm";
  plan.write_if(!is_same_file(parameters, settings.whole_case), parameters.filename());
  plan.written.insert("summary.json");
  for (const fs::path &file : checkpoint_files(path))
    if (std::error_code ignored; start == Start::fresh && fs::exists(file, ignored))
      source.refuse("It holds the checkpoint " + file.filename().string() +
                    ". Go on from it with --resume, discard it with --overwrite, or choose "
                    "another directory.");

  const OwnFiles earlier = OwnFiles::read(path, start == Start::resume);
  std::vector<fs::path> stale;
  for (const fs::path &file : files_in(path)) {
    const std::string name = file.filename();
    const bool is_file = fs::is_regular_file(file), is_continued = plan.continued.contains(name);
    const bool is_draft = file.extension() == ".part"; // see OutputFile::replacing()
    const bool is_own =
        is_file && (is_draft       ? earlier.writing.contains(FileKind(file.stem()).pattern)
                    : is_continued ? looks_like_result(file)
                                   : earlier.has(file));
    const bool is_needed = will_write(is_draft ? file.stem().string() : name);
    if (!is_needed && (!is_own || is_kept(name) || file == parameters)) {
      if (is_own)
        own.stamp(file);
      continue;
    }
    // A run that goes on from its own parameters.prm takes all of it over.
    if (!(file == parameters && is_own && start == Start::resume))
      for (const fs::path &input : settings.input_files)
        if (is_same_file(file, input))
          source.refuse("The run reads " + file.string() + ", and would " +
                        (is_needed ? "replace" : "remove") +
                        " it. Choose another directory, with --output, or move that file.");
    if (!is_own)
      source.refuse("The run would replace " + file.string() + ", which " +
                    (earlier.written.contains(name) ? "has been changed since a run wrote it"
                                                    : "no run has written") +
                    ". Move or delete it, or choose another directory, with --output.");
    if (!is_continued)
      stale.push_back(file);
  }

  // Until they are gone, the stale ones stay on the record.
  own.writing = plan.written;
  own.writing.insert(plan.continued.begin(), plan.continued.end());
  OwnFiles meanwhile = own;
  for (const fs::path &file : stale)
    meanwhile.stamp(file);
  try {
    meanwhile.write(path);
  } catch (const RunError &cause) {
    source.refuse(std::string("This directory cannot be used: ") + cause.what() + ".");
  }
  for (const fs::path &file : stale)
    file.extension() == ".tif" ? remove_raster(file) : void(fs::remove(file));
  for (const fs::path &file : checkpoint_files(path))
    if (start == Start::overwrite)
      fs::remove(file);
  own.write(path);
  if (will_write(parameters.filename()))
    write_file(parameters,
               std::string("# As used by viscoflume ") + version + "\n" + settings.resolved_text);
}

void Directory::close() {
  for (const fs::path &file : files_in(path))
    if (will_write(file.filename()) && own.has(file))
      own.stamp(file);
  own.writing.clear();
  own.write(path);
  unlock();
}

} // namespace viscoflume::internal
