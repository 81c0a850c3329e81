#pragma once

// The kinds of value that a parameter can have, and how each is read.

#include <viscoflume/numerics/number_text.h>
#include <viscoflume/parameters/source.h>

#include <limits>

namespace viscoflume::internal {

/// A parameter's kind, bound to the variable that it sets.
struct Binding {
  const void *variable;
  std::string default_text; ///< the variable's value when it was bound
  std::string allowed;      ///< completes "Allowed: ..."
  std::function<void(const Source &)> read;
  bool is_file = false;
};

struct Entry {
  std::string section, name;
  Binding binding;
  std::string documentation;

  std::string path() const { return section.empty() ? name : section + "/" + name; }
};

struct Range {
  static constexpr double infinity = std::numeric_limits<double>::infinity();
  static constexpr double finite = std::numeric_limits<double>::max();

  double least = -finite, most = finite;
  bool least_allowed = true;

  static Range above(double least, double most = finite) { return {least, most, false}; }

  bool contains(double x) const { return (least_allowed ? x >= least : x > least) && x <= most; }
  std::string in_words(const std::string &noun) const;
};

/// Reads `text`, which is the source's value or a part of it.
double read_number(const Source &source, std::string_view text, const Range &range = {});
double read_whole_number(const Source &source, std::string_view text, const Range &range);

/// The position of `text` among the choices, in any letter case.
std::size_t read_choice(const Source &source, std::string_view text,
                        const std::vector<std::string> &choices);

Binding number(double &variable, const Range &range = {});
Binding yes_or_no(bool &variable);
Binding text(std::string &variable, const std::string &allowed);
Binding file_name(std::string &variable);

/// A list of names, each of which switches one variable on; or "none".
Binding switches(const std::vector<std::pair<std::string, bool *>> &variables);

template <typename Integer>
Binding whole_number(Integer &variable, const Range &range) {
  return {&variable, std::to_string(variable), range.in_words("a whole number"),
          [&variable, range](const Source &source) {
            variable = static_cast<Integer>(read_whole_number(source, source.text, range));
          }};
}

/// `names` are in the order of the values.
template <typename Enumeration>
Binding choice(Enumeration &variable, const std::vector<std::string> &names) {
  return {&variable, names.at(static_cast<std::size_t>(variable)), join(names),
          [&variable, names](const Source &source) {
            variable = static_cast<Enumeration>(read_choice(source, source.text, names));
          }};
}

} // namespace viscoflume::internal
