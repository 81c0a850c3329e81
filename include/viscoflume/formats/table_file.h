#pragma once

#include <viscoflume/formats/data_file.h>
#include <viscoflume/formats/markers.h>
#include <viscoflume/formats/table.h>
#include <viscoflume/formats/unit.h>

#include <array>

namespace viscoflume::internal {

/// Two columns of a file of text; doc/input.md gives the forms.
struct TableFile {
  /// Of a first column of dates or clock times. The table counts the seconds from its first row.
  struct Clock {
    double first;               ///< that row, as Date::seconds() has it
    std::optional<double> zone; ///< of that row
    bool has_days;
  };

  Table table;
  std::array<std::string, 2> labels{}; ///< the names and units of the columns, if they have any
  std::array<Unit, 2> units{};         ///< which the table's numbers still have
  std::optional<Clock> clock{};
  std::string caution{}; ///< of missing values and absent rows
};

/// From decoded text. Throws InputError.
TableFile read_table(std::string_view text, const DataFile &file, ValueKind kind);

} // namespace viscoflume::internal
