#include <viscoflume/errors.h>
#include <viscoflume/formats/table_columns.h>
#include <viscoflume/formats/table_file.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace viscoflume::internal {

namespace {

class TableReader {
public:
  TableReader(std::string_view text, const DataFile &the_file)
      : file(the_file), form(text, file.path), columns(form, file), month_first(is_month_first()) {
    for (Lines lines = form.first; !lines.line.empty(); lines.advance())
      add_row(lines);
    marks.check(file.path, form.separator);
  }

  TableFile finish(ValueKind kind) {
    blank_markers(values, kind);
    const std::string caution = drop_missing();
    if (x.size() < 2)
      throw InputError(file.path + ": a table needs at least two rows of two numbers" +
                       (caution.empty() ? "" : "\n  " + caution + "."));
    if (x[0] > x[1]) {
      std::ranges::reverse(x);
      std::ranges::reverse(values);
    }
    return {{std::move(x), std::move(values), line_numbers[0]},
            {label_of(form, columns.x), label_of(form, columns.value)},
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

  /// In seconds from the first row.
  double time_of(Date date, std::string_view field, const Lines &lines) {
    if (!date.order_known && month_first)
      std::swap(date.day, date.month);
    const std::optional<double> seconds = date.seconds();
    if (!seconds)
      refuse(lines, quote(field) + (date.year < 1000 ? " needs a year of four digits"
                                                     : " is in no calendar, or on no clock"));
    if (!clock)
      clock = {*seconds, date.zone, date.has_day};
    if (date.zone.has_value() != clock->zone.has_value() || date.has_day != clock->has_days)
      refuse(lines, quote(field) + " and the first row do not both give a " +
                        (date.has_day != clock->has_days ? "day" : "time zone"));
    return (*seconds - clock->first) - (date.zone.value_or(0) - clock->zone.value_or(0));
  }

  void add_row(const Lines &lines) {
    const auto [row, date] = form.record(lines.line);
    const std::string_view place = field_at(row, columns.x), word = field_at(row, columns.value);
    const std::optional<double> position = date               ? time_of(*date, place, lines)
                                           : form.date_column ? std::optional<double>()
                                                              : marks.read(place, lines.number);
    const std::optional<double> value = marks.read(word, lines.number);
    const bool is_missing =
        word.find_first_of("0123456789") == std::string::npos && !to_number(word);
    if (!position || !(value || is_missing))
      refuse(
          lines,
          "cannot read " + quote(trim(lines.line)) + "\n  " + quote(position ? word : place) +
              " is no " + (position || !form.date_column ? "finite number" : "date or time") +
              ". All rows need the same separator, and decimal commas need semicolons or blanks.");
    x.push_back(*position);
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

  /// Returns a caution if there were any.
  std::string drop_missing() {
    std::size_t n_kept = 0, first_missing = 0;
    double longest_gap = 0;
    bool in_gap = false;
    for (std::size_t row = 0; row < x.size(); ++row) {
      if (std::isnan(values[row])) {
        first_missing = first_missing == 0 ? line_numbers[row] : first_missing;
        in_gap = true;
        continue;
      }
      if (std::exchange(in_gap, false) && n_kept > 0)
        longest_gap = std::max(longest_gap, std::abs(x[row] - x[n_kept - 1]));
      x[n_kept] = x[row];
      values[n_kept] = values[row];
      line_numbers[n_kept++] = line_numbers[row];
    }
    const std::size_t n_missing = x.size() - n_kept;
    x.resize(n_kept);
    values.resize(n_kept);
    if (n_missing == 0)
      return "";
    return file.path + ":" + std::to_string(first_missing) + ": the value is missing" +
           (n_missing > 1 ? ", and in " + std::to_string(n_missing - 1) + " more rows" : "") +
           (longest_gap == 0 ? ". The table ends at the nearest row that has one"
                             : ". Gaps of up to " + rounded(longest_gap) + (clock ? " s" : "") +
                                   " are bridged by straight lines");
  }

  const DataFile &file;
  const TableForm form;
  const TableColumns columns;
  const bool month_first;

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
