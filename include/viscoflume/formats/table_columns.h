#pragma once

#include <viscoflume/formats/data_file.h>
#include <viscoflume/formats/table_form.h>
#include <viscoflume/formats/unit.h>

namespace viscoflume::internal {

/// The two columns of a table that are meant.
struct TableColumns {
  std::size_t x, value;

  /// Throws InputError unless the file's part, or else its header, leaves just one choice.
  TableColumns(const TableForm &form, const DataFile &file);
};

/// The name of a column, and all that stands below that in the headers.
std::string label_of(const TableForm &form, std::size_t column);

Unit unit_of(const TableForm &form, std::size_t column, ColumnRole role);

} // namespace viscoflume::internal
