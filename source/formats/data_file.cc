#include <viscoflume/errors.h>
#include <viscoflume/formats/data_file.h>
#include <viscoflume/formats/text.h>

#include <array>

namespace viscoflume::internal {

namespace {

constexpr std::array<std::pair<std::string_view, bool DataFile::*>, 4> ways_of_reading = {
    {{" as is", &DataFile::as_is},
     {" in SI", &DataFile::in_si},
     {" in steps", &DataFile::in_steps},
     {" zero in gaps", &DataFile::zero_in_gaps}}};

} // namespace

DataFile DataFile::of(std::string_view text) {
  text = trim(text);
  for (const auto &[words, way] : ways_of_reading)
    if (text.size() > words.size() &&
        lower_case(text.substr(text.size() - words.size())) == lower_case(words)) {
      text.remove_suffix(words.size());
      DataFile file = of(text.substr(0, text.find_last_not_of(", ") + 1));
      file.*way = true;
      return file;
    }
  int depth = 0;
  for (std::size_t i = text.size(); text.ends_with(']') && i-- > 1;)
    if (depth += text[i] == ']' ? 1 : text[i] == '[' ? -1 : 0; depth == 0)
      return {std::string(unquoted(text.substr(0, i))),
              std::string(unquoted(text.substr(i + 1, text.size() - i - 2)))};
  return {std::string(unquoted(text))};
}

std::string DataFile::text() const {
  const auto shielded = [](const std::string &text) {
    return text.find_first_of(";#") == std::string::npos ? text : '"' + text + '"';
  };
  std::string text = shielded(path) + (part.empty() ? "" : "[" + shielded(part) + "]");
  for (const auto &[words, way] : ways_of_reading)
    text += this->*way ? words : "";
  return text;
}

std::size_t find_part(const std::string &part, const std::vector<std::string> &names,
                      const std::string &place, const std::string &noun) {
  enum Way { exactly, in_any_case, before_unit, by_number, at_end, within, n_ways };
  const std::string wanted = fold(part);
  const auto fits = [&](int way, std::size_t i) {
    const std::string name = fold(names[i]);
    switch (way) {
    case exactly:
      return names[i] == part;
    case in_any_case:
      return name == wanted;
    case before_unit:
      return trim(name.substr(0, name.find_first_of("([,"))) == wanted;
    case by_number:
      return wanted == std::to_string(i + 1);
    default: // as 00060 in the USGS's 69928_00060, beside its 69928_00060_cd
      return wanted.size() > 2 &&
             (way == at_end ? name.ends_with(wanted) : name.find(wanted) != std::string::npos);
    }
  };
  for (int way = 0; way < n_ways; ++way) {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < names.size(); ++i)
      if (fits(way, i))
        found.push_back(i);
    if (found.size() == 1)
      return found[0];
    if (found.size() > 1)
      throw InputError(place + ": " + quote(part) + " fits both " + noun + " " +
                       std::to_string(found[0] + 1) + ", " + quote(names[found[0]]) + ", and " +
                       std::to_string(found[1] + 1) + ", " + quote(names[found[1]]) +
                       "\n  Give its whole name, or its number.");
  }
  throw InputError(place + ": there is no " + noun + " " + quote(part) + "\n  It has " +
                   list_of_parts(names) + ".");
}

std::string list_of_parts(const std::vector<std::string> &names) {
  constexpr std::size_t most_shown = 20;
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < std::min(names.size(), most_shown); ++i)
    shown.push_back(names[i].empty() ? std::to_string(i + 1) : quote(names[i]));
  return names.empty() ? "none" : join(shown) + (names.size() > most_shown ? " and more" : "");
}

} // namespace viscoflume::internal
