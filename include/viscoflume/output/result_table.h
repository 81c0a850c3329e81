#pragma once

#include <algorithm>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace viscoflume {

/// What a CSV file of a run holds; doc/outputs.md lists the columns.
struct ResultTable {
  std::vector<std::string> names;           ///< of the columns of numbers
  std::vector<std::vector<double>> columns; ///< in that order
  std::vector<std::string> gauge_names{};   ///< the column `name`, where there is one

  /// Throws std::invalid_argument if there is no such column.
  const std::vector<double> &operator[](const std::string &name) const {
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end())
      throw std::invalid_argument("the table has no column \"" + name + "\"");
    return columns[found - names.begin()];
  }
};

/// By the names of their files, without the ending: "history", "solution-00000" and so on.
using ResultTables = std::map<std::string, ResultTable>;

} // namespace viscoflume
