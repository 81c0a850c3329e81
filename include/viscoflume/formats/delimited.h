#pragma once

// Lines of fields, as spreadsheets and agencies write them.

#include <optional>
#include <string>
#include <vector>

namespace viscoflume::internal {

using TextRow = std::vector<std::string_view>;

/// The fields of a line, without their quotes, and without empty ones at the end. A blank as the
/// separator stands for any run of blanks and tabs.
TextRow fields_of(std::string_view line, char separator);

/// Empty beyond the end of the row.
inline std::string_view field_at(const TextRow &row, std::size_t column) {
  return column < row.size() ? row[column] : std::string_view();
}

/// A column's name in lower case, without the unit that may follow it: "Time (s)" gives "time".
std::string without_unit(std::string_view name);

/// Where a '#' starts one.
enum class Comments { anywhere, whole_lines, none };

/// Goes through the lines that hold any field.
class Lines {
public:
  Lines(std::string_view text, Comments the_comments) : rest(text), comments(the_comments) {}

  /// Moves on to the next. Returns false at the end.
  bool advance();

  std::string_view line;
  std::size_t number = 0;
  std::string_view skipped; ///< the comments and empty lines just before it

private:
  std::string_view rest;
  Comments comments;
};

/// Reads numbers, and watches for commas and points that may be separators of thousands.
class DecimalMarks {
public:
  /// Nothing unless it is a finite number.
  std::optional<double> read(std::string_view field, std::size_t line);

  /// Throws InputError if those that it has read may have been misread.
  void check(const std::string &file, char separator) const;

private:
  struct Use {
    std::size_t line = 0;
    std::string field;
    bool surely_decimal = false;
  };
  Use comma, point;
};

/// A user's text as one field of a CSV file, which no spreadsheet takes for a formula.
std::string csv_field(std::string_view text);

} // namespace viscoflume::internal
