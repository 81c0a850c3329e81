#pragma once

#include <viscoflume/parameters/entry.h>

#include <map>

namespace viscoflume::internal {

/// What a parameter file and its includes set. The syntax is that of deal.II's ParameterHandler,
/// which is itself strict about spelling, lax about mistakes, and takes any '#' for a comment.
struct ParameterText {
  struct Place {
    std::filesystem::path file;
    std::size_t line;

    std::string text() const { return file.string() + ":" + std::to_string(line); }
  };

  struct Value {
    std::string text;
    Place place;
  };

  std::map<std::string, Value> values; ///< the last of each entry, by its path
  std::vector<std::filesystem::path> files;
};

/// The place of the first '#' outside quotes, or npos.
std::size_t start_of_comment(std::string_view line);

/// `read` returns a file's decoded text. Throws InputError.
ParameterText
read_parameter_text(const std::filesystem::path &file, const std::vector<Entry> &table,
                    const std::function<std::string(const std::filesystem::path &)> &read);

} // namespace viscoflume::internal
