#include <viscoflume/errors.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/formats/unit.h>
#include <viscoflume/numerics/number_text.h>

#include <udunits2.h>
#include <unicode/normalizer2.h>

#include <algorithm>
#include <memory>
#include <regex>

namespace viscoflume::internal {

namespace {

/// Its size and kind, if UDUNITS-2 takes the text for a unit of something that a case can use. Many
/// a remark is a unit of something else: A is the ampere.
std::optional<Unit> measured(const std::string &text) {
  const struct Silence {
    ut_error_message_handler before = ut_set_error_message_handler(ut_ignore);
    ~Silence() { ut_set_error_message_handler(before); }
  } silence;
  static ut_system *const system = ut_read_xml(nullptr);
  if (system == nullptr)
    throw InputError(
        "UDUNITS-2 cannot read its list of units. Install it, or set UDUNITS2_XML_PATH");
  using Parsed = std::unique_ptr<ut_unit, decltype(&ut_free)>;
  const auto parse = [](const char *name) {
    return Parsed(ut_parse(system, name, UT_UTF8), ut_free);
  };
  const Parsed unit = parse(text.c_str()), one = parse("1");
  for (const std::string_view si : {"m", "s", "m3", "m/s", "m2/s", "m3/s", "Pa", "Pa s", "kg/m3"})
    if (const Parsed ratio(unit ? ut_divide(unit.get(), parse(si.data()).get()) : nullptr, ut_free);
        ratio && ut_is_dimensionless(ratio.get()) != 0) {
      cv_converter *const converter = ut_get_converter(ratio.get(), one.get());
      const auto size = to_number(rounded(cv_convert_double(converter, 1), 15));
      cv_free(converter);
      return Unit{"", size,
                  si == "m"   ? Unit::Kind::length
                  : si == "s" ? Unit::Kind::time
                              : Unit::Kind::other};
    }
  return std::nullopt;
}

/// With plain characters in place of superscripts, wide brackets and their like.
std::string plain(std::string_view text) {
  UErrorCode status = U_ZERO_ERROR;
  std::string result;
  return icu::Normalizer2::getNFKCInstance(status)
      ->normalize(icu::UnicodeString::fromUTF8(text), status)
      .toUTF8String(result);
}

/// From the spellings of hydrologists and surveyors to those of UDUNITS-2.
std::string respelt(std::string text) {
  static const auto spellings = [] {
    std::vector<std::pair<std::regex, const char *>> all = {
        {std::regex(R"(\bM[Ll]\b)"), "megalitre"}};
    for (const auto &[pattern, replacement] :
         std::initializer_list<std::pair<const char *, const char *>>{
             {"\u2212", "-"},
             {"\u03BC", "u"},
             {"·", "."},
             {R"(\b(?:cubic|cu\.?) +([a-z]+))", "$1^3"},
             {R"(\b(?:square|sq\.?) +([a-z]+))", "$1^2"},
             {R"(\b(cfs|cusecs?|ft3s)\b)", "(ft3/s)"},
             {R"(\bkcfs\b)", "(1000 ft3/s)"},
             {R"(\b(cms|cumecs?|m3s(?![-^]))\b)", "(m3/s)"},
             {R"(\bcbm\b)", "m3"},
             {R"(\blps\b)", "(l/s)"},
             {R"(\bmmh(?![-^])r?\b)", "(mm/h)"},
             {R"(\bgpm\b)", "(gallon/min)"},
             {R"(\bac(re)?[- ]f(ee|oo)?t\b)", "acre_foot"},
             {R"(\b(us[ _]survey[ _]f(ee|oo)t|foot_us|ftus|us-ft)\b)", "US_survey_foot"},
             {R"(\b(sek|sekunden|secondes)\b)", "s"},
             {R"(\b(mins|minuten)\b)", "min"},
             {R"(\b(hrs|std|stunden|heures)\b)", "h"},
             {R"(\b(tage?|jours?)\b)", "d"},
             {R"(^m\.?(a\.?m?\.?s\.?l|a?\.?o\.?d|ahd|nap|nh?n|ü).*)", "m"},
             {R"((?:/| per ) *(\d+) *([a-z]+)$)", "/($1 $2)"}})
      all.emplace_back(std::regex(pattern, std::regex::icase), replacement);
    return all;
  }();
  for (const auto &[pattern, replacement] : spellings)
    text = std::regex_replace(text, pattern, replacement);
  return text;
}

/// Whether a word is surely the start of a unit, where no brackets say so.
bool starts_unit(const std::string &word, ColumnRole role) {
  static const std::regex of_any(
      R"(([cmdk]m|m|ft|feet|foot|inch(es)?|met(er|re)s?)[23]?|cubic|k?cfs|cms|cusecs?|cumecs?|lps|gpm|mmhr?|kpa|ft3s)",
      std::regex::icase),
      of_time(
          R"(m?s|se[ck](onds?|unden)?|min(s|utes?|uten)?|h(rs?|ours?|eures)?|stunden|d(ays?)?|tage|jours)",
          std::regex::icase);
  return std::regex_match(word, of_any) ||
         (role == ColumnRole::argument && std::regex_match(word, of_time));
}

/// The runs of letters and digits, as views of the text.
std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  const auto is_letter = [](char c) { return std::isalnum(std::uint8_t(c)) != 0; };
  for (auto end = text.begin(), start = end;
       (start = std::find_if(end, text.end(), is_letter)) != text.end();)
    words.emplace_back(start, end = std::find_if_not(start, text.end(), is_letter));
  return words;
}

std::optional<Unit> known_unit(const std::string &text) {
  const std::string spelt = respelt(text);
  const std::vector<std::string_view> words = words_of(spelt);
  if (auto unit = spelt.starts_with("in ") ? known_unit(spelt.substr(3)) : std::nullopt)
    return unit;
  if (auto unit = measured(spelt))
    return unit;
  if (words.empty())
    return std::nullopt;
  const bool is_quotient =
      spelt.find('/') != std::string::npos || std::ranges::count(words, "per") > 0;
  const bool starts_well = starts_unit(std::string(words[0]), ColumnRole::argument);
  if (auto unit = is_quotient || starts_well ? measured(lower_case(spelt)) : std::nullopt)
    return unit;
  // As Manning's s/m^(1/3), which UDUNITS-2 cannot read, these need no factor.
  static const std::regex of_si_alone(
      R"(((m|s|kg|Pa|N|K|°C|rad|1)(?![A-Za-z0-9])|(m|s)-?\d|\^ ?\(?-?[\d./]+|[-/*.() ])+)");
  if (std::regex_match(spelt, of_si_alone))
    return Unit();
  // What follows may name an origin, as in "ft above datum" and "hours since the release".
  if (auto first = starts_well && !is_quotient && spelt.find_first_of("^-") != words[0].size()
                       ? measured(lower_case(words[0]))
                       : std::nullopt;
      first && first->kind != Unit::Kind::other)
    return first;
  return std::nullopt;
}

/// What stands in the outermost brackets, parted at its commas.
std::vector<std::string_view> bracketed_in(std::string_view name) {
  std::vector<std::string_view> pieces;
  for (std::size_t i = 0, start = 0, depth = 0; i < name.size(); ++i)
    if (name[i] == '(' || name[i] == '[') {
      start = depth++ == 0 ? i + 1 : start;
    } else if ((name[i] == ')' || name[i] == ']') && depth > 0 && --depth == 0) {
      std::ranges::copy(split(name.substr(start, i - start), ','), std::back_inserter(pieces));
    }
  return pieces;
}

/// The longest unit from the first word on that starts one.
std::optional<Unit> bare_unit(std::string_view name, ColumnRole role) {
  const std::vector<std::string_view> words = words_of(name);
  for (std::size_t first = 0; first < words.size(); ++first) {
    const std::string word(words[first]);
    const std::string_view rest(words[first].begin(), name.end());
    for (const auto &[code, unit] : {std::pair("00060", "cfs"), {"00065", "ft"}, {"00045", "in"}})
      if (word == code) // the USGS's discharge, stage and rain
        return unit_called(unit);
    const bool is_numerator = rest.substr(word.size()).starts_with('/') &&
                              (fold(word) == "l" || word == "ML" || word == "in");
    const bool is_symbol =
        first == 0 && word.size() == 1 && word != "m"; // h is a depth, and s a distance
    if (!is_numerator && (is_symbol || !starts_unit(word, role)))
      continue;
    static const std::regex divisor(R"(_(per_)?(?=(\d+)?(s|sec|min|h|hr|hour|d|day)(_|$)))",
                                    std::regex::icase);
    std::string text =
        std::regex_replace(std::string(rest.substr(0, rest.find_first_of("([,"))), divisor, "/");
    std::ranges::replace(text, '_', ' ');
    for (std::size_t end = text.size(); end != std::string::npos && end > 0;
         end = text.rfind(' ', end - 1))
      if (const Unit unit = unit_called(text.substr(0, end));
          unit.in_si || (word != "in" && text.find(' ') >= end))
        return unit;
  }
  return std::nullopt;
}

} // namespace

Unit unit_called(std::string_view text) {
  const std::string name(trim(text));
  constexpr std::size_t longest = 100;
  if (name == "%")
    return {name, 0.01};
  if (std::ranges::none_of(name, [](char c) { return std::isalpha(std::uint8_t(c)) != 0; }))
    return {};
  Unit unit = (name.size() > longest ? std::nullopt : known_unit(plain(name)))
                  .value_or(Unit{"", std::nullopt});
  unit.name = name;
  return unit;
}

Unit unit_in_name(std::string_view given, ColumnRole role) {
  constexpr std::size_t longest = 300;
  const std::string text = plain(given.substr(0, longest));
  const std::string_view name = text;
  // "Q (min)" is a minimum, and "time (m)" may be in minutes.
  const auto checked = [&](Unit unit) {
    if (role == ColumnRole::value
            ? unit.kind == Unit::Kind::time && unit.in_si != 1
            : unit.kind == Unit::Kind::length && fold(name).starts_with("time"))
      unit.in_si.reset();
    return unit;
  };
  std::optional<Unit> unknown;
  for (const std::string_view piece : bracketed_in(name))
    if (Unit unit = checked(unit_called(piece)); !unit.in_si)
      unknown = unknown.value_or(unit);
    else if (!unit.name.empty())
      return unit;
  const std::optional<Unit> bare = bare_unit(name.substr(0, name.find_first_of("([")), role);
  return bare ? checked(*bare) : unknown.value_or(Unit());
}

} // namespace viscoflume::internal
