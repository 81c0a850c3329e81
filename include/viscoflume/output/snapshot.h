#pragma once

#include <viscoflume/output/progress.h>

#include <filesystem>

namespace viscoflume::internal {

/// The columns "x,size,bed,h,..." without a line end; `size` only if asked for.
template <int dim>
std::string csv_columns(int n_fields, bool with_size);

/// Appends the values and a line end.
template <int dim>
void append_csv_values(std::string &text, const CellValues<dim> &values, int n_fields);

/// Collective.
template <int dim>
void write_csv(const std::filesystem::path &path, const Moment<dim> &moment);

/// Times and file names.
using Series = std::vector<std::pair<double, std::string>>;

/// Writes head, the cells and tail to one file. Collective.
template <int dim>
void write_cells(const std::filesystem::path &path, const Moment<dim> &moment,
                 const std::string &head,
                 const std::function<std::string(std::span<const Index>)> &encode,
                 const std::string &tail = "");

} // namespace viscoflume::internal
