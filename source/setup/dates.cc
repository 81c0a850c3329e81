#include <viscoflume/formats/date.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

namespace {

TableFile::Clock read_start_date(const Source &source) {
  std::optional<Date> date = to_date(source.text);
  if (date && !date->order_known && date->month > 12)
    std::swap(date->day, date->month);
  if (date && !date->order_known && date->day <= 12 && date->day != date->month)
    source.refuse(
        "The day and the month could be swapped. Write the year first, as in 2024-02-01.");
  const std::optional<double> seconds = date ? date->seconds() : std::nullopt;
  if (!date || !seconds || date->is_duration)
    source.refuse(
        "Allowed: a date and a time, as in  2023-06-30 07:15  or  2023-06-30T07:15+02:00");
  const std::vector<double> offsets = date->offsets();
  if (offsets.size() > 1)
    source.refuse("The clocks show this time twice. Give the offset, as in  +02:00");
  return {*seconds, offsets.empty() ? std::nullopt : std::optional(offsets[0]), date->has_day};
}

} // namespace

std::string align_dates(const Source &start_date,
                        std::vector<std::pair<std::string, TableFile>> &tables,
                        std::vector<std::string> &warnings) {
  std::vector<TableFile::Clock> clocks; // in the order in which they have a say
  if (!start_date.empty())
    clocks.push_back(read_start_date(start_date));
  for (const auto &[name, read] : tables)
    if (read.clock)
      clocks.push_back(*read.clock);
  if (!start_date.empty() && clocks.size() == 1)
    warnings.push_back(start_date.origin + ": " + start_date.path +
                       " has no effect: no table has dates");
  if (clocks.empty())
    return "";

  // A time without a zone is in the first that is named, and one without a day on the first day.
  const auto zoned =
      std::ranges::find_if(clocks, [](const auto &clock) { return clock.zone.has_value(); });
  const auto dated = std::ranges::find_if(clocks, &TableFile::Clock::has_days);
  const std::optional<double> zone = zoned == clocks.end() ? std::nullopt : zoned->zone;
  const double midnight =
      dated == clocks.end() ? 0 : seconds_a_day * std::floor(dated->first / seconds_a_day);
  const auto seconds = [&](const TableFile::Clock &clock) {
    return clock.first + (clock.has_days ? 0 : midnight) -
           (clock.zone ? *clock.zone - zone.value_or(0) : 0);
  };
  const double start = seconds(clocks[0]);
  const std::string text = date_text(start, zone);
  for (auto &[name, read] : tables) {
    if (!read.clock)
      continue;
    read.table.shift(seconds(*read.clock) - start);
    if (zone && !read.clock->zone)
      warnings.push_back("the times of the table " + name +
                         " have no zone, and are taken in that of " + text +
                         ". If that is wrong, add their zone to them");
  }
  return dated == clocks.end() ? text.substr(text.find('T') + 1) : text;
}

} // namespace viscoflume::internal
