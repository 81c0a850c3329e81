#pragma once

#include <viscoflume/formats/bytes.h>
#include <viscoflume/output/progress.h>
#include <viscoflume/setup/problem.h>

#include <filesystem>

namespace viscoflume::internal {

/// Named values on cells, on their way to a file. Each rank has its own cells, and all that writes
/// them is collective.
template <int dim>
struct Sheet {
  using Value = std::function<double(std::size_t row)>;

  struct Column {
    std::string name;
    std::vector<Value> components; ///< one, but for the vectors and tensors of VTU
  };

  const Ranks &ranks;
  std::size_t n_rows;
  std::function<Cell<dim>(std::size_t row)> cell;
  std::vector<Column> columns{};

  void add(const std::string &name, Value value) { columns.push_back({name, {std::move(value)}}); }
};

/// The cells of a moment with their size, their bed and their state. It refers to the moment.
template <int dim>
Sheet<dim> sheet_of(const Moment<dim> &moment);

/// With x and y before the columns.
template <int dim>
void write_csv(const std::filesystem::path &path, const Sheet<dim> &sheet);

/// Single precision would leave map coordinates too coarse, so VTU points are given from here. It
/// is 0 unless that is so; then it is a round point just below the domain.
template <int dim>
Point<dim> vtu_origin(const Domain<dim> &domain);

template <int dim>
void write_vtu(const std::filesystem::path &path, const Sheet<dim> &sheet,
               const Point<dim> &origin);

/// A band a column. A pixel has the values of the cell at its centre, but in a dry cell only the
/// bed.
void write_tif(const std::filesystem::path &path, const Sheet<2> &sheet,
               const std::function<bool(std::size_t row)> &is_wet, const Problem<2> &problem);

} // namespace viscoflume::internal
