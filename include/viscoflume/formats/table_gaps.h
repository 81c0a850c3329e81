#pragma once

// Values that a table lacks, and rows that are absent from it.

#include <viscoflume/formats/data_file.h>

namespace viscoflume::internal {

struct TableRow {
  double x, value; ///< NaN if it is missing
  std::size_t line;
};

// In both, x must rise.

/// Takes out the rows without a value. Returns a caution of all that is so bridged, or cut off at
/// an end; in a table of times also of rows that are absent.
std::string bridge_gaps(std::vector<TableRow> &rows, const DataFile &file, bool of_times);

/// Puts in 0 for missing values, and rows of 0 at both ends of each stretch of absent rows.
void fill_gaps_with_zero(std::vector<TableRow> &rows);

} // namespace viscoflume::internal
