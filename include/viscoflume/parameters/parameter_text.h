#pragma once

#include <viscoflume/parameters/entry.h>

#include <map>

namespace viscoflume::internal {

/// A parameter file made ready for deal.II's ParameterHandler, which is strict about spelling and
/// lax about mistakes: its includes are in place, its names are spelt as declared, and all that
/// ParameterHandler would take silently, or refuse without saying why, has been refused.
struct PreparedText {
  struct Place {
    std::filesystem::path file;
    std::size_t line;

    std::string text() const { return file.string() + ":" + std::to_string(line); }
  };

  std::string text;
  std::map<std::string, Place> places; ///< where each entry was last set
};

/// `read` returns a file's decoded text. Throws InputError.
PreparedText
prepare_parameter_text(const std::filesystem::path &file, const std::vector<Entry> &table,
                       const std::function<std::string(const std::filesystem::path &)> &read);

} // namespace viscoflume::internal
