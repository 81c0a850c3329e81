#pragma once

#include <viscoflume/formats/date.h>
#include <viscoflume/formats/delimited.h>

namespace viscoflume::internal {

/// Where the rows of a table begin, how they are parted, and what stands above them.
class TableForm {
public:
  static constexpr std::size_t most_columns = 10000;

  /// Throws InputError if there are no rows.
  TableForm(std::string_view text, const std::string &file);

  /// One line of data. Its date may take several fields: a year, a month, a day, a clock time and a
  /// zone. It then stands in the first of them, and the others are empty or gone.
  struct Record {
    TextRow fields;
    std::optional<Date> date;
    std::string_view
        zone{}; ///< of a column of zones that does not follow the date's, or is not known
  };
  Record record(std::string_view line) const;

  Lines first;                            ///< at the first row
  char separator = 0;                     ///< as for fields_of()
  std::optional<std::size_t> date_column; ///< if it has dates or clock times
  std::vector<TextRow> headers;           ///< the last lines of names and units above the rows
  bool header_is_comment = false;
  std::optional<double> declared_marker; ///< of missing values, if a title or a comment names one
  std::string declared_unit;             ///< of the values, likewise

private:
  bool begins_dates(std::string_view line, std::string_view next);
  bool begins_numbers(std::string_view line, std::string_view next);
  bool begins_dated_titles(const std::vector<std::string_view> &headings) const;
  void read_headers(const std::vector<std::string_view> &headings);
  void find_calendar(const TextRow &names);

  std::vector<std::size_t>
      calendar; ///< the columns of the year, the month and so on, if it has any
  std::optional<std::size_t> zone_column;
};

} // namespace viscoflume::internal
