#pragma once

#include <viscoflume/formats/bytes.h>
#include <viscoflume/output/progress.h>
#include <viscoflume/output/result_table.h>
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

  Sheet(const Ranks &the_ranks, const Domain<dim> &the_domain, std::size_t n_rows,
        std::function<CellKey(std::size_t row)> key_of_row);

  Cell<dim> cell(std::size_t row) const { return domain->cell(key(row)); }
  std::size_t n_rows() const { return order.size(); }
  void add(const std::string &name, Value value) { columns.push_back({name, {std::move(value)}}); }

  /// As Ranks::funnel(), in the one order of all files: on a box and in 1D by y and then x, and
  /// else by the cells' keys.
  void funnel(const std::function<void(std::size_t row, std::string &)> &encode,
              const std::function<void(const std::string &)> &take_piece) const;

  const Ranks &ranks;
  std::vector<Column> columns;

  /// With several, each cell has as many entries, and a Value takes row × n_layers + layer.
  std::size_t n_layers = 1;
  std::array<Value, 2> heights{}; ///< of the bottom and the top of each, if there are several

private:
  Ranks::SortKey sort_key(std::size_t row) const;

  const Domain<dim> *domain;
  std::function<CellKey(std::size_t row)> key;
  std::vector<Index> order; ///< of the rows
};

/// The cells of a moment with their size, their bed and their state. Its rows are their slots. It
/// refers to the moment.
template <int dim>
Sheet<dim> sheet_of(const Moment<dim> &moment);

/// With x and y before the columns.
template <int dim>
void write_csv(const std::filesystem::path &path, const Sheet<dim> &sheet);

/// What that file would hold. Only the root has the rows.
template <int dim>
ResultTable table_of(const Sheet<dim> &sheet);

/// Single precision would leave map coordinates too coarse, so VTU points are given from here. It
/// is 0 unless that is so; then it is a round point just below the domain.
template <int dim>
Point<dim> vtu_origin(const Domain<dim> &domain);

template <int dim>
void write_vtu(const std::filesystem::path &path, const Sheet<dim> &sheet,
               const Point<dim> &origin);

/// The pixels of all rasters that a run writes.
Lattice lattice_for(const Problem<2> &problem);

/// The one column `row`, on the root: for each of those pixels from the north-west, the row of
/// table_of(sheet) whose cell holds its centre, or −1.
ResultTable rows_of_pixels(const Sheet<2> &sheet, const Problem<2> &problem);

/// A band a column. A pixel has the values of the cell at its centre, but in a dry cell only the
/// bed.
void write_tif(const std::filesystem::path &path, const Sheet<2> &sheet,
               const std::function<bool(std::size_t row)> &is_wet, const Problem<2> &problem);

} // namespace viscoflume::internal
