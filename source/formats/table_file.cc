#include <viscoflume/errors.h>
#include <viscoflume/formats/table_columns.h>
#include <viscoflume/formats/table_file.h>
#include <viscoflume/formats/table_gaps.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>

#include <algorithm>
#include <cmath>
#include <regex>
#include <utility>

namespace viscoflume::internal {

namespace {

/// The zone in a header such as "time (UTC+1)" or "date_utc"; or else nothing.
std::string zone_in(const std::string &label) {
  static const std::regex zone(
      R"((?:^|[ _(\[,])([A-Za-z]+/[A-Za-z_/]+|(?:utc|gmt|[A-Z]{3,5})(?: ?[-+][\d:]+)?)(?=$|[ _)\],]))");
  const std::string start = label.substr(0, 200);
  for (std::sregex_iterator match(start.begin(), start.end(), zone);
       match != std::sregex_iterator(); ++match)
    if (Date().read_zone(match->str(1)))
      return match->str(1);
  return "";
}

bool names_minutes_and_seconds(const std::string &label) {
  const std::string start = lower_case(label.substr(0, 200));
  return std::regex_search(start, std::regex("(^|[^:m])(mm?|min):s"));
}

class TableReader {
public:
  TableReader(std::string_view text, const DataFile &the_file)
      : file(the_file), form(text, file.path), columns(form, file), month_first(is_month_first()),
        label_of_x(label_of(form, columns.x)),
        zone_of_header(form.date_column ? zone_in(label_of_x) : ""),
        is_in_minutes(names_minutes_and_seconds(label_of_x)) {
    for (Lines lines = form.first; !lines.line.empty(); lines.advance())
      add_row(lines);
    marks.check(file.path, form.separator);
  }

  TableFile finish(ValueKind kind) {
    blank_markers(values, kind);
    std::vector<TableRow> rows(x.size());
    for (std::size_t i = 0; i < x.size(); ++i)
      rows[x.front() <= x.back() ? i : x.size() - 1 - i] = {x[i], values[i], line_numbers[i]};
    std::string caution;
    if (file.zero_in_gaps)
      fill_gaps_with_zero(rows);
    else
      caution = bridge_gaps(rows, file, form.date_column.has_value());
    if (rows.size() < 2)
      throw InputError(file.path + ": a table needs at least two rows of two numbers" +
                       (caution.empty() ? "" : "\n  " + caution + "."));
    const auto column = [&](double TableRow::*part) {
      std::vector<double> numbers(rows.size());
      std::ranges::transform(rows, numbers.begin(), part);
      return numbers;
    };
    return {{column(&TableRow::x), column(&TableRow::value),
             std::min(rows.front().line, rows.back().line), file.in_steps},
            {label_of_x, label_of(form, columns.value)},
            {form.date_column ? Unit() : unit_of(form, columns.x, ColumnRole::argument),
             unit_of(form, columns.value, ColumnRole::value)},
            clock,
            caution};
  }

private:
  [[noreturn]] void refuse(const Lines &lines, const std::string &why) const {
    throw InputError(file.path + ":" + std::to_string(lines.number) + ": " + why);
  }

  /// Dates such as 01/02/2024 are read in the one order that fits all of them.
  bool is_month_first() const {
    std::optional<Lines> doubtful;
    for (Lines lines = form.first; form.date_column && !lines.line.empty(); lines.advance()) {
      const Date date = form.record(lines.line).date.value_or(Date());
      if (!date.order_known && std::max(date.day, date.month) > 12)
        return date.month > 12;
      if (!date.order_known && date.day != date.month && !doubtful)
        doubtful = lines;
    }
    if (doubtful)
      refuse(*doubtful, "in " + quote(form.record(doubtful->line).fields[columns.x]) +
                            " the day and the month could be swapped\n  Write the year first, as "
                            "in 2024-02-01.");
    return false;
  }

  /// In seconds from the first row, unless it is a duration.
  double time_of(const TableForm::Record &row, const Lines &lines) {
    Date date = row.date.value_or(Date());
    const std::string_view field = row.fields[columns.x];
    if (!date.order_known && month_first)
      std::swap(date.day, date.month);
    const std::optional<double> seconds = date.seconds();
    if (!seconds)
      refuse(lines, quote(field) + (date.year < 1000 ? " needs a year of four digits"
                                                     : " is in no calendar, or on no clock"));
    if (is_in_minutes && !date.has_day && std::ranges::count(field, ':') == 1)
      return 60.0 * date.hour + date.minute;
    if (date.is_duration || (is_in_minutes && !date.has_day))
      return *seconds;

    // A column called zone may also be one of areas, such as A and B.
    if (date.offsets().empty() && !date.read_zone(row.zone.empty() ? zone_of_header : row.zone) &&
        row.zone.size() > 2 &&
        (lower_case(row.zone) != row.zone || row.zone.find('/') != std::string::npos))
      refuse(lines, "the zone " + quote(row.zone) +
                        " is not known, or has several meanings\n  Write its offset, as in +05:30, "
                        "or its region, as in Asia/Kolkata.");
    const std::vector<double> offsets = date.offsets();
    if (!clock)
      clock = {*seconds, offsets.empty() ? std::nullopt : std::optional(offsets[0]), date.has_day};
    if (offsets.empty() == clock->zone.has_value() || date.has_day != clock->has_days)
      refuse(lines, quote(field) + " and the first row do not both give a " +
                        (date.has_day != clock->has_days ? "day" : "time zone"));
    // An hour that the clocks show twice is the second once the first would lead back.
    double time = *seconds - clock->first;
    for (const double offset : offsets)
      if (time = (*seconds - clock->first) - (offset - clock->zone.value_or(0));
          x.empty() || time > x.back())
        break;
    return time;
  }

  void add_row(const Lines &lines) {
    const TableForm::Record record = form.record(lines.line);
    const std::optional<Date> &date = record.date;
    const std::string_view place = field_at(record.fields, columns.x),
                           word = field_at(record.fields, columns.value);
    const double position = date               ? time_of(record, lines)
                            : form.date_column ? NAN
                                               : marks.read(place, lines.number).value_or(NAN);
    const bool has_place = !std::isnan(position);
    const std::optional<double> value = marks.read(word, lines.number);
    const bool is_missing =
        word.find_first_of("0123456789") == std::string::npos && !to_number(word);
    if (!has_place || !(value || is_missing))
      refuse(
          lines,
          "cannot read " + quote(trim(lines.line)) + "\n  " + quote(has_place ? word : place) +
              " is no " + (has_place || !form.date_column ? "finite number" : "date or time") +
              ". All rows need the same separator, and decimal commas need semicolons or blanks.");
    x.push_back(position);
    values.push_back(value && value != form.declared_marker ? *value : std::nan(""));
    line_numbers.push_back(lines.number);

    const std::size_t n = x.size();
    const bool is_repeated = n >= 2 && x[n - 1] == x[n - 2];
    if (!is_repeated && (n < 3 || (x[n - 1] > x[n - 2]) == (x[1] > x[0])))
      return;
    marks.check(file.path, form.separator);
    refuse(lines,
           (date ? quote(place) : "x = " + exact(x.back())) +
               (is_repeated ? " is repeated\n  For a step, put the two points a little apart."
                            : " is repeated or out of order\n  It must only rise or only fall.") +
               (date ? " Where clocks are put back, give the time zone." : ""));
  }

  const DataFile &file;
  const TableForm form;
  const TableColumns columns;
  const bool month_first;
  const std::string label_of_x, zone_of_header;
  const bool is_in_minutes; ///< 07:15 is 435 s

  DecimalMarks marks;
  std::optional<TableFile::Clock> clock;
  std::vector<double> x, values;
  std::vector<std::size_t> line_numbers;
};

} // namespace

TableFile read_table(std::string_view text, const DataFile &file, ValueKind kind) {
  return TableReader(text, file).finish(kind);
}

} // namespace viscoflume::internal
