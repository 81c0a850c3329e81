#include <viscoflume/formats/date.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/formats/time_zone.h>

#include <chrono>
#include <cmath>
#include <utility>

namespace viscoflume::internal {

namespace {

/// Takes the parts of a date from the front of a text in lower case.
struct DateScanner {
  std::string_view rest;
  bool has_clock = false; ///< it has taken one

  bool take(std::string_view start) {
    const bool found = rest.starts_with(start);
    rest.remove_prefix(found ? start.size() : 0);
    return found;
  }

  std::string_view take_run(std::string_view characters) {
    const std::string_view run = rest.substr(0, rest.find_first_not_of(characters));
    rest.remove_prefix(run.size());
    return run;
  }

  std::string_view digits() { return take_run("0123456789"); }
  std::string_view letters() { return take_run("abcdefghijklmnopqrstuvwxyz"); }

  static bool read(std::string_view digits, std::size_t fewest, std::size_t most, int &value) {
    const bool fits = digits.size() >= fewest && digits.size() <= most;
    value = fits ? int(to_number(digits).value_or(0)) : 0;
    return fits;
  }

  static bool read_month_name(std::string_view word, int &month) {
    month = 0;
    for (const std::string_view name :
         {"january", "february", "march", "april", "may", "june", "july", "august", "september",
          "october", "november", "december"})
      if (++month; word.size() >= 3 && name.starts_with(word))
        return true;
    return false;
  }

  /// 20230630, with or without a clock time such as 0715 or t071500.
  bool compact(Date &date) {
    std::string all(digits());
    if (all.size() == 8 && rest.starts_with('t') && rest.find(':') != 3 && take("t"))
      all += digits();
    if (all.size() < 8 || all.size() > 14 || all.size() % 2 != 0 ||
        !(all.starts_with("19") || all.starts_with("20")))
      return false;
    has_clock = all.size() > 8;
    all.resize(14, '0');
    const auto part = [&](std::size_t at) { return 10 * (all[at] - '0') + all[at + 1] - '0'; };
    date.has_day = true;
    date.year = 100 * part(0) + part(2);
    date.month = part(4);
    date.day = part(6);
    date.hour = part(8);
    date.minute = part(10);
    date.second = part(12);
    return true;
  }

  /// "2 days ", as pandas writes it before a clock time, and Python "2 days, ".
  bool days(Date &date) {
    int n_days = 0;
    if (!read(digits(), 1, 4, n_days) || !(take(" days") || take(" day")) ||
        take_run(", ").empty() || !clock(date))
      return false;
    date.hour += 24 * n_days;
    return date.is_duration = true;
  }

  bool day(Date &date) {
    constexpr std::string_view marks = "-/., ";
    const auto part = [&] { return rest.find_first_of("0123456789") == 0 ? digits() : letters(); };
    const std::string_view a = part(), first_mark = take_run(marks), b = part(),
                           second_mark = take_run(marks), c = digits();
    date.has_day = true;
    if (read_month_name(a, date.month))
      return read(b, 1, 2, date.day) && read(c, 4, 4, date.year);
    if (read_month_name(b, date.month))
      return a.size() == 4 ? read(a, 4, 4, date.year) && read(c, 1, 2, date.day)
                           : read(a, 1, 2, date.day) && read(c, 2, 4, date.year);
    const std::string_view mark = trim(first_mark);
    if (mark.size() != 1 || mark == "," || mark != trim(second_mark) ||
        b.find_first_of("0123456789") != 0)
      return false;
    if (a.size() == 4)
      return read(a, 4, 4, date.year) && read(b, 1, 2, date.month) && read(c, 1, 2, date.day);
    date.order_known = mark == "."; // no country puts the month first between points
    return read(a, 1, 2, date.day) && read(b, 1, 2, date.month) && read(c, 2, 4, date.year);
  }

  bool clock(Date &date) {
    if (take("--:--")) // GRDC's, for a daily value
      return date.has_day;
    if (!read(digits(), 1, date.has_day ? 2 : 6, date.hour) || !take(":") ||
        !read(digits(), 2, 2, date.minute))
      return false;
    if (take(":")) {
      const std::optional<double> second = to_number(take_run("0123456789."));
      if (!second)
        return false;
      date.second = *second;
    }
    take_run(" ");
    if (const bool afternoon = take("pm"); afternoon || take("am"))
      date.hour = date.hour > 12 ? -1 : date.hour % 12 + (afternoon ? 12 : 0);
    return true;
  }

  bool zone(Date &date) {
    take_run(" ");
    if (rest.find('/') != std::string::npos)
      return !offsets_of_region(date.region = std::exchange(rest, {}), 0).empty();
    if (const std::string_view name = letters();
        !name.empty() && !(date.offset = offset_of_abbreviation(name, date.year)))
      return false;
    take_run(" ");
    const bool behind = take("-");
    if (!behind && !take("+"))
      return true;
    const std::string_view number = digits();
    int hours = 0, minutes = 0;
    if (number.size() == 4
            ? !read(number.substr(0, 2), 2, 2, hours) || !read(number.substr(2), 2, 2, minutes)
            : !read(number, 1, 2, hours) || (take(":") && !read(digits(), 2, 2, minutes)))
      return false;
    date.offset = date.offset.value_or(0) + (behind ? -60 : 60) * (60 * hours + minutes);
    return hours <= 14 && minutes < 60;
  }
};

} // namespace

std::optional<double> Date::seconds() const {
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(month),
                                         std::chrono::day(day)};
  const double clock = 3600.0 * hour + 60 * minute + second;
  if (year < 1000 || !date.ok() || hour < 0 || minute > 59 || second > 60 ||
      (has_day && clock > seconds_a_day))
    return std::nullopt;
  return seconds_a_day * double(std::chrono::sys_days(date).time_since_epoch().count()) + clock;
}

std::vector<double> Date::offsets() const {
  if (!region.empty())
    return offsets_of_region(region, seconds().value_or(0));
  return offset ? std::vector{*offset} : std::vector<double>();
}

bool Date::read_zone(std::string_view text) {
  const std::string lower = lower_case(trim(text));
  Date zoned = *this;
  DateScanner scanner{lower};
  if (lower.empty() || !scanner.zone(zoned) || !scanner.rest.empty())
    return false;
  *this = zoned;
  return true;
}

std::optional<Date> to_date(std::string_view text) {
  constexpr std::size_t longest = 64;
  if (text.size() > longest)
    return std::nullopt;
  const std::string lower = lower_case(trim(text));
  Date date;
  DateScanner scanner;
  const auto starts_with = [&](bool (DateScanner::*form)(Date &)) {
    date = {};
    scanner = {lower};
    return (scanner.*form)(date);
  };
  if (starts_with(&DateScanner::day) || starts_with(&DateScanner::compact)) {
    if (!scanner.has_clock && !scanner.rest.empty() &&
        !((scanner.take("t") || !scanner.take_run(", ").empty()) && scanner.clock(date)))
      return std::nullopt;
  } else if (!starts_with(&DateScanner::days) && !starts_with(&DateScanner::clock)) {
    return std::nullopt;
  }
  return scanner.rest.empty() || date.read_zone(scanner.rest) ? std::optional(date) : std::nullopt;
}

std::string date_text(double seconds, const std::optional<double> &zone) {
  const double days = std::floor(seconds / seconds_a_day);
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(long(days)))};
  const auto two = [](long number) { return (number < 10 ? "0" : "") + std::to_string(number); };
  const auto clock = [&](double time) {
    return two(long(time) / 3600) + ":" + two(long(time) / 60 % 60);
  };
  const double time = seconds - days * seconds_a_day;
  return std::to_string(int(date.year())) + "-" + two(unsigned(date.month())) + "-" +
         two(unsigned(date.day())) + "T" + clock(time) + ":" + two(long(time) % 60) +
         (!zone        ? ""
          : *zone == 0 ? "Z"
                       : (*zone < 0 ? "-" : "+") + clock(std::abs(*zone)));
}

} // namespace viscoflume::internal
