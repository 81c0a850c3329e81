#pragma once

#include <string>
#include <vector>

namespace viscoflume::internal {

/// A file, which of its columns, attributes or bands is meant, and how it is to be read:
/// river.csv[Discharge] as is.
struct DataFile {
  std::string path;
  std::string part{}; ///< a name or a number from 1; empty if none was chosen
  bool as_is = false, in_si = false, in_steps = false, zero_in_gaps = false;

  /// The path may be in quotes, and the part may hold brackets of its own.
  static DataFile of(std::string_view text);

  /// As of() reads it.
  std::string text() const;
};

/// The place among `names` of the one that a part means: by its name in any letter case, with or
/// without its unit; or by its number; or by a piece of its name. Else throws an InputError that
/// starts with `place`. `noun` is column, attribute or band.
std::size_t find_part(const std::string &part, const std::vector<std::string> &names,
                      const std::string &place, const std::string &noun);

/// For messages: each name in quotes, or else its number.
std::string list_of_parts(const std::vector<std::string> &names);

} // namespace viscoflume::internal
