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

  /// One line of data. Its date may take several fields: a day, a clock time and a zone.
  struct Record {
    TextRow
        fields; ///< with all of the date in the first of its fields, and the others empty or gone
    std::optional<Date> date;
  };
  Record record(std::string_view line) const;

  Lines first;                            ///< at the first row
  char separator = 0;                     ///< as for fields_of()
  std::optional<std::size_t> date_column; ///< if it has dates or clock times
  std::vector<TextRow> headers;           ///< the last lines of names and units above the rows
  bool header_is_comment = false;
  std::optional<double> declared_marker; ///< of missing values, if a title or a comment names one

private:
  bool begins_dates(std::string_view line, std::string_view next);
  bool begins_numbers(std::string_view line, std::string_view next);
  void read_headers(const std::vector<std::string_view> &headings);
};

} // namespace viscoflume::internal
