#include <viscoflume/setup/subjects.h>

#include <set>

namespace viscoflume::internal {

namespace {

/// The runs of letters and of digits in a column's label, in lower case.
std::set<std::string> words_in(const std::string &label) {
  std::string text = lower_case(label);
  std::ranges::replace_if(
      text, [](char c) { return std::isalnum(std::uint8_t(c)) == 0; }, ' ');
  std::set<std::string> words;
  for (const std::string_view word : split(text, ' '))
    words.emplace(word);
  return words;
}

bool has_any(const std::set<std::string> &words, std::initializer_list<const char *> choices) {
  return std::ranges::any_of(choices, [&](const char *choice) { return words.contains(choice); });
}

/// The seconds in the unit of time that a label gives; 1 if it gives no other.
int seconds_in_unit(const std::string &label) {
  const std::set<std::string> words = words_in(label);
  return has_any(words, {"min", "mins", "minute", "minutes", "minuten"})            ? 60
         : has_any(words, {"h", "hr", "hrs", "hour", "hours", "stunden", "heures"}) ? 3600
         : has_any(words, {"d", "day", "days", "tage", "jours"})                    ? 86400
                                                                                    : 1;
}

/// Whether a label gives a unit that is not made of metres and seconds. 00060 and 00065 are the
/// USGS's discharge and stage, in feet.
bool has_foreign_unit(const std::string &label) {
  return has_any(words_in(label),
                 {"cfs", "ft", "ft3", "feet", "00060", "00065", "mm", "cm", "lps"}) ||
         lower_case(label).find("l/s") != std::string::npos ||
         lower_case(label).find("/h") != std::string::npos;
}

} // namespace

template <int dim>
void warn_of_data(const std::map<std::string, TableFile> &tables, const Vocabulary<dim> &vocabulary,
                  std::vector<std::string> &warnings) {
  for (const auto &[name, datum] : vocabulary.data) {
    const auto [first, last] = vocabulary.calls->equal_range(name);
    const auto any = [first = first, last = last](bool Calls::*kind) {
      return std::any_of(first, last, [&](const auto &entry) { return entry.second.*kind; });
    };
    if (first == last)
      warnings.push_back("Data: " + name + " has no effect: no formula that acts uses it");
    if (!datum.table)
      continue;
    const TableFile &read = tables.at(name);
    if (const int seconds = seconds_in_unit(read.labels[0]);
        !read.clock && seconds > 1 && any(&Calls::with_plain_time))
      warnings.push_back(datum.file + " has the header " + quote(read.labels[0]) + ", in " +
                         (seconds == 60     ? "minutes"
                          : seconds == 3600 ? "hours"
                                            : "days") +
                         ", but is given t itself. If t is in seconds, write " + name + "(t/" +
                         std::to_string(seconds) + ")");
    if (read.clock && any(&Calls::with_scaled_time))
      warnings.push_back(datum.file +
                         " has dates, which are read as seconds, but is given a multiple of t. "
                         "Unless that is meant, write " +
                         name + "(t)");
    if (has_foreign_unit(read.labels[1]) && any(&Calls::unscaled))
      warnings.push_back(
          datum.file + " has the header " + quote(read.labels[1]) +
          ", which is not in metres and seconds, and nothing converts it. Multiply " + name +
          " by the factor; that of cubic feet is 0.0283168");
  }
}

template void warn_of_data(const std::map<std::string, TableFile> &, const Vocabulary<1> &,
                           std::vector<std::string> &);
template void warn_of_data(const std::map<std::string, TableFile> &, const Vocabulary<2> &,
                           std::vector<std::string> &);

} // namespace viscoflume::internal
