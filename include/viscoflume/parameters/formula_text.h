#pragma once

// What can be told of a formula from its text.

#include <viscoflume/parameters/source.h>

#include <map>
#include <set>

namespace viscoflume::internal {

bool is_name(std::string_view text);

/// The pieces between commas that are outside all brackets.
std::vector<std::string_view> split_outside_brackets(std::string_view text);

/// A postfix operator. muParser's own square of a bracket calls pow(), the slowest part of a
/// set-up.
inline constexpr std::string_view square_operator = "{sq}";

/// Stand for && and ||. Of two constants, muParser's own take 0.5 for false.
inline constexpr std::string_view and_operator = "{and}", or_operator = "{or}";

/// Whether a formula multiplies or divides in the calls of a function, as one does to convert
/// units.
struct Calls {
  bool scales_argument = false, scales_value = false;
};

/// A formula as muParser needs it.
struct ScannedFormula {
  std::string expression;
  std::uint64_t hash = 0; ///< of its entry and its own spelling
  std::set<std::string> names;
  std::map<std::string, Calls> calls;
};

/// Refuses what muParser would take in a sense that was not meant. `text` is the source's value or
/// a part of it.
ScannedFormula scan_formula(const Source &source, std::string_view text);

/// A formula of place times one of time.
struct ProductText {
  std::string of_place = "1", of_time = "1";
};

/// Products that sum to a formula, or none if its text does not show any. A name is one of
/// place if `is_of_place` says so, and t is the time.
std::vector<ProductText> separate(std::string_view text,
                                  const std::function<bool(const std::string &)> &is_of_place);

} // namespace viscoflume::internal
