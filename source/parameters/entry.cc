#include <viscoflume/formats/data_file.h>
#include <viscoflume/parameters/entry.h>
#include <viscoflume/physics/mode.h>

#include <algorithm>
#include <cmath>

namespace viscoflume::internal {

namespace {

double read_in_range(const Source &source, std::string_view text, const Range &range, bool whole) {
  const std::string allowed =
      "Allowed: " + range.in_words(whole ? "a whole number" : "a number") + ".";
  std::optional<double> value = to_number(text);
  if (!value && to_number_with_comma(text))
    source.refuse("A decimal comma is ambiguous here; write a decimal point. " + allowed);
  if (!value && source.evaluate) {
    value = source.evaluate(text);
    if (value && whole &&
        std::abs(*value - std::round(*value)) < 1e-12 * std::abs(*value)) // as in 0.3/0.1
      value = std::round(*value);
  }
  if (!value)
    source.refuse(quote(text) + " is not a number, nor a formula of the Constants. " + allowed);
  if (!range.contains(*value) || (whole && *value != std::floor(*value)))
    source.refuse((to_number(text) ? "" : quote(text) + " is " + exact(*value) + ". ") + allowed);
  return *value;
}

std::string with_path(std::string_view text, const Binding::Change &change) {
  DataFile file = DataFile::of(text);
  file.path = change(file.path);
  return file.text();
}

} // namespace

std::string Range::in_words(const std::string &noun) const {
  const std::string low = exact(least), high = exact(most);
  if (most >= finite)
    return noun +
           (least == -finite ? ""
            : least_allowed  ? " from " + low + " up"
                             : " above " + low) +
           (most == infinity ? ", or inf" : "");
  return noun + (least_allowed ? " from " + low + " to " : " above " + low + " and at most ") +
         high;
}

double read_number(const Source &source, std::string_view text, const Range &range) {
  return read_in_range(source, text, range, false);
}

double read_whole_number(const Source &source, std::string_view text, const Range &range) {
  return read_in_range(source, text, range, true);
}

std::size_t read_choice(const Source &source, std::string_view text,
                        const std::vector<std::string> &choices) {
  std::string wanted = fold(text);
  if (const auto accent = wanted.find("é"); accent != std::string::npos) // Chézy
    wanted.replace(accent, 2, "e");
  for (std::size_t i = 0; i < choices.size(); ++i)
    if (fold(choices[i]) == wanted)
      return i;
  const std::string hint = suggestion(text, choices);
  source.refuse((hint.ends_with('?') ? hint + " " : "") + "Allowed: " + join(choices) + ".");
}

Binding number(double &variable, const Range &range) {
  return {exact(variable),
          range.in_words("a number"),
          [&variable, range](const Source &source) {
            variable = read_number(source, source.text, range);
          },
          {ValueForm::number, range}};
}

std::string text_of_numbers(const std::vector<double> &numbers) {
  std::vector<std::string> texts(numbers.size());
  std::ranges::transform(numbers, texts.begin(), [](double number) { return exact(number); });
  return join(texts);
}

Binding numbers_of_modes(std::vector<double> &variable, const Range &range) {
  const auto read = [&variable, range](const Source &source) {
    const std::vector<std::string_view> parts = split_outside_brackets(source.text);
    const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
    for (std::size_t i = 1; i < parts.size(); ++i)
      if (const std::string_view a = parts[i - 1], b = parts[i];
          b.data() == a.data() + a.size() + 1 && !a.empty() && !b.empty() && is_digit(a.back()) &&
          is_digit(b.front()) && a.find('.') == std::string_view::npos &&
          b.find('.') == std::string_view::npos)
        source.refuse("A decimal comma is ambiguous here; write a decimal point, and a blank after "
                      "each comma between modes.");
    if (parts.empty() || parts.size() > most_modes)
      source.refuse("Allowed: " + range.in_words("a number") + "; or up to " +
                    std::to_string(most_modes) + ", one for each mode.");
    variable.resize(parts.size());
    std::ranges::transform(parts, variable.begin(),
                           [&](std::string_view part) { return read_number(source, part, range); });
  };
  return {text_of_numbers(variable),
          range.in_words("a number") + ", for each mode",
          read,
          {ValueForm::numbers, range}};
}

Binding yes_or_no(bool &variable) {
  return {variable ? "true" : "false",
          "true, false",
          [&variable](const Source &source) {
            variable =
                read_choice(source, source.text, {"false", "true", "no", "yes", "off", "on"}) % 2 ==
                1;
          },
          {ValueForm::yes_or_no}};
}

Binding text(Source &variable, const std::string &allowed) {
  return {variable.text, allowed, [&variable](const Source &source) { variable = source; }};
}

Binding file_name(Source &variable) {
  Binding binding = text(variable, "a file name, relative to the file that holds it");
  binding.form.kind = ValueForm::file;
  binding.with_files = [](const Source &source, const Binding::Change &change) {
    return source.empty() ? "" : change(source.text);
  };
  return binding;
}

Binding data_file(Source &variable) {
  Binding binding = file_name(variable);
  binding.with_files = [](const Source &source, const Binding::Change &change) {
    return source.empty() ? "" : with_path(source.text, change);
  };
  return binding;
}

std::vector<std::string_view> read_items(const Source &source) {
  std::vector<std::string_view> items;
  const std::string_view all = source.text;
  for (std::size_t start = 0, end = 0; start < all.size(); start = end + 1) {
    bool in_quotes = false;
    for (end = start; end < all.size() && (in_quotes || all[end] != ';'); ++end)
      in_quotes ^= all[end] == '"';
    if (const std::string_view item = trim(all.substr(start, end - start)); !item.empty())
      items.push_back(item);
  }
  return items;
}

std::vector<std::pair<std::string_view, std::string_view>> read_pairs(const Source &source,
                                                                      const std::string &allowed) {
  std::vector<std::pair<std::string_view, std::string_view>> pairs;
  for (const std::string_view item : read_items(source)) {
    const auto colon = item.find(':');
    if (colon == std::string::npos)
      source.refuse(allowed);
    pairs.emplace_back(trim(item.substr(0, colon)), trim(item.substr(colon + 1)));
  }
  return pairs;
}

Binding named_files(Source &variable) {
  Binding binding =
      text(variable, "names and files, as in  q: river.csv[Discharge]; n: roughness.tif");
  binding.with_files = [allowed = "Allowed: " + binding.allowed](const Source &source,
                                                                 const Binding::Change &change) {
    std::vector<std::string> items;
    for (const auto &[name, file] : read_pairs(source, allowed))
      items.push_back(std::string(name) + ": " + with_path(file, change));
    return join(items, "; ");
  };
  return binding;
}

Binding file_list(Source &variable, const std::string &allowed) {
  Binding binding = text(variable, allowed);
  binding.with_files = [](const Source &source, const Binding::Change &change) {
    std::vector<std::string> items;
    for (const std::string_view file : read_items(source))
      items.push_back(with_path(file, change));
    return join(items, "; ");
  };
  return binding;
}

bool names_a_file(std::string_view text) {
  const std::string path = DataFile::of(text).path;
  const std::size_t dot = path.rfind('.');
  const std::string_view extension = std::string_view(path).substr(dot + 1);
  // 1.e3 is a number, and 2.*a a formula.
  return dot != std::string::npos && is_name(extension) &&
         !to_number("1." + std::string(extension));
}

Binding points_or_file(Source &variable, const std::string &allowed) {
  Binding binding = text(variable, allowed);
  binding.with_files = [](const Source &source, const Binding::Change &change) {
    return names_a_file(source.text) ? with_path(source.text, change) : source.text;
  };
  return binding;
}

Binding switches(const std::vector<std::pair<std::string, bool *>> &variables) {
  std::vector<std::string> names, names_on;
  for (const auto &[name, variable] : variables) {
    names.push_back(name);
    if (*variable)
      names_on.push_back(name);
  }
  const std::string allowed = "any of " + join(names) + "; or none";
  names.emplace_back("none");
  return {join(names_on),
          allowed,
          [=](const Source &source) {
            for (const auto &entry : variables)
              *entry.second = false;
            const auto words = split(source.text, ',');
            for (const std::string_view word : words)
              if (const std::size_t i = read_choice(source, word, names); i < variables.size())
                *variables[i].second = true;
              else if (words.size() > 1)
                source.refuse("Allowed: " + allowed + ".");
          },
          {ValueForm::choices, {}, names}};
}

} // namespace viscoflume::internal
