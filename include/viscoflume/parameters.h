#pragma once

#include <mpi.h>

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace viscoflume {

namespace internal {
struct Settings;
struct ParameterAccess;
} // namespace internal

/// The contents of a parameter file. doc/parameters.md lists the entries.
/// Members throw InputError for an unknown name or a value that is not allowed.
class Parameters {
public:
  /// All defaults.
  Parameters() = default;

  /// Reads a file on the first rank, for all. Collective.
  static Parameters from_file(const std::filesystem::path &file,
                              MPI_Comm communicator = MPI_COMM_WORLD);

  /// As in set("Fluid/Extensibility", "100"). A formula may use the Constants that are set by then.
  void set(const std::string &path, const std::string &value);

  /// For an entry that is left out or `auto`, the value that it comes to.
  std::string get(const std::string &path) const;

  /// A parameter file with every entry and its documentation.
  std::string text() const;

private:
  friend struct internal::ParameterAccess;

  struct Given {
    std::string text, origin;
  };

  std::map<std::string, Given> given;
  std::vector<std::filesystem::path> files; ///< that they were read from
  bool is_as_read = false;
};

} // namespace viscoflume
