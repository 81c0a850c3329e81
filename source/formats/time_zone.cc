#include <viscoflume/formats/text.h>
#include <viscoflume/formats/time_zone.h>

#include <date/tz.h>

#include <map>
#include <set>

namespace viscoflume::internal {

namespace {

using Meanings = std::map<std::string, std::set<double>, std::less<>>;

Meanings abbreviations_in(int year) {
  Meanings everywhere, in_usa;
  for (const date::time_zone &zone : date::get_tzdb().zones)
    for (const date::month month : {date::January, date::July}) {
      const date::sys_info info = zone.get_info(date::sys_days(date::year(year) / month / 15));
      const bool wins = zone.name() == "America/Chicago" || zone.name() == "America/Los_Angeles";
      (wins ? in_usa : everywhere)[lower_case(info.abbrev)].insert(double(info.offset.count()));
    }
  in_usa.merge(everywhere);
  return in_usa;
}

} // namespace

std::optional<double> offset_of_abbreviation(std::string_view name, int year) {
  if (name == "z" || name == "utc" || name == "gmt")
    return 0;
  if (name.size() < 3 || name.size() > 5)
    return std::nullopt;
  name = name == "mez" ? "cet" : name == "mesz" ? "cest" : name; // the database is in English
  year = std::clamp(year, 1990, 2030); // before, BST and others had meanings that few know
  thread_local std::map<int, Meanings> by_year;
  if (!by_year.contains(year))
    by_year[year] = abbreviations_in(year);
  const auto found = by_year[year].find(name);
  if (found == by_year[year].end() || found->second.size() > 1)
    return std::nullopt;
  return *found->second.begin();
}

std::vector<double> offsets_of_region(std::string_view name, double local_seconds) {
  static const auto regions = [] {
    std::map<std::string, const date::time_zone *, std::less<>> all;
    for (const date::time_zone &zone : date::get_tzdb().zones)
      all[lower_case(zone.name())] = &zone;
    return all;
  }();
  const auto region = regions.find(name);
  if (region == regions.end())
    return {};
  const date::local_info info = region->second->get_info(
      date::local_seconds(std::chrono::seconds(std::int64_t(local_seconds))));
  std::vector<double> offsets = {double(info.first.offset.count())};
  if (info.result == date::local_info::ambiguous)
    offsets.push_back(double(info.second.offset.count()));
  return offsets;
}

} // namespace viscoflume::internal
