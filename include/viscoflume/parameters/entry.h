#pragma once

// The kinds of value that a parameter can have, and how each is read.

#include <viscoflume/numerics/number_text.h>
#include <viscoflume/parameters/formula_text.h>

#include <limits>

namespace viscoflume::internal {

struct Range {
  static constexpr double infinity = std::numeric_limits<double>::infinity();
  static constexpr double finite = std::numeric_limits<double>::max();

  double least = -finite, most = finite;
  bool least_allowed = true;

  static Range above(double least, double most = finite) { return {least, most, false}; }

  bool contains(double x) const { return (least_allowed ? x >= least : x > least) && x <= most; }
  std::string in_words(const std::string &noun) const;
};

/// Which of deal.II's patterns describes a value.
struct ValueForm {
  enum Kind { text, number, numbers, whole_number, yes_or_no, choice, choices, file } kind = text;
  Range range{};
  std::vector<std::string> names{};
};

/// A parameter's kind, bound to the variable that it sets.
struct Binding {
  std::string default_text; ///< the variable's value when it was bound
  std::string allowed;      ///< completes "Allowed: ..."
  std::function<void(const Source &)> read;
  ValueForm form{};

  /// The text with each file name in it replaced by change(name). Empty if it holds none.
  using Change = std::function<std::string(const std::string &)>;
  std::function<std::string(const Source &, const Change &change)> with_files{};
};

struct Entry {
  std::string section, name;
  Binding binding;
  std::string documentation;
  std::string objection{};   ///< why its value does not go with the others
  std::string idleness{};    ///< why the others leave it without effect
  bool is_automatic = false; ///< its default follows from the others; see Defaults

  static constexpr std::string_view automatic_text = "auto"; ///< the same as leaving it out

  Entry &automatic() {
    is_automatic = true;
    binding.allowed += ", or auto";
    return *this;
  }

  std::string default_text() const {
    return is_automatic ? std::string(automatic_text) : binding.default_text;
  }

  Entry &idle_if(bool condition, const std::string &reason) {
    if (condition && idleness.empty())
      idleness = reason;
    return *this;
  }

  Entry &refused_if(bool condition, const std::string &reason) {
    if (condition && objection.empty())
      objection = reason;
    return *this;
  }

  std::string path() const { return section.empty() ? name : section + "/" + name; }
};

/// Reads `text`, which is the source's value or a part of it.
double read_number(const Source &source, std::string_view text, const Range &range = {});
double read_whole_number(const Source &source, std::string_view text, const Range &range);

/// The n numbers of "0.3, 0.5". `allowed` is the refusal of another count.
template <int n>
Vector<n> read_numbers(const Source &source, std::string_view text, const std::string &allowed) {
  const auto parts = split_outside_brackets(text);
  if (parts.size() != n)
    source.refuse(allowed);
  return tabulate<Vector<n>>([&](int d) { return read_number(source, parts[d]); });
}

/// The position of `text` among the choices, in any letter case.
std::size_t read_choice(const Source &source, std::string_view text,
                        const std::vector<std::string> &choices);

Binding number(double &variable, const Range &range = {});

/// "3, 0.5, 0.08": one for each mode.
Binding numbers_of_modes(std::vector<double> &variable, const Range &range);
std::string text_of_numbers(const std::vector<double> &numbers);

Binding yes_or_no(bool &variable);
Binding text(Source &variable, const std::string &allowed);
Binding file_name(Source &variable);

/// "survey.csv[z] as is"
Binding data_file(Source &variable);

/// "q: flood.csv; n: roughness.tif"
Binding named_files(Source &variable);

/// "dam.shp[height]; levees.gpkg"
Binding file_list(Source &variable, const std::string &allowed);

/// Whether the text ends as the name of a file does, and no formula can.
bool names_a_file(std::string_view text);

Binding points_or_file(Source &variable, const std::string &allowed);

/// The pieces between semicolons that are outside all quotes.
std::vector<std::string_view> read_items(const Source &source);

/// The heads and tails of the items in "a: b; c: d". `allowed` is the refusal of another form.
std::vector<std::pair<std::string_view, std::string_view>> read_pairs(const Source &source,
                                                                      const std::string &allowed);

/// `binding` is that of given.value, and now keeps the source too.
template <typename Value>
Binding with_source(Given<Value> &given, Binding binding) {
  binding.read = [&given, read = std::move(binding.read)](const Source &source) {
    read(given.source = source);
  };
  return binding;
}

/// A list of names, each of which switches one variable on; or "none".
Binding switches(const std::vector<std::pair<std::string, bool *>> &variables);

template <typename Integer>
Binding whole_number(Integer &variable, const Range &range) {
  return {std::to_string(variable),
          range.in_words("a whole number"),
          [&variable, range](const Source &source) {
            variable = static_cast<Integer>(read_whole_number(source, source.text, range));
          },
          {ValueForm::whole_number, range}};
}

/// `names` are in the order of the values.
template <typename Enumeration>
Binding choice(Enumeration &variable, std::vector<std::string> names,
               const std::vector<std::pair<std::string, Enumeration>> &other_names = {}) {
  const std::size_t n_values = names.size();
  for (const auto &[name, value] : other_names)
    names.push_back(name);
  return {names.at(static_cast<std::size_t>(variable)),
          join(names),
          [&variable, names, other_names, n_values](const Source &source) {
            const std::size_t chosen = read_choice(source, source.text, names);
            variable = chosen < n_values ? static_cast<Enumeration>(chosen)
                                         : other_names[chosen - n_values].second;
          },
          {ValueForm::choice, {}, names}};
}

} // namespace viscoflume::internal
