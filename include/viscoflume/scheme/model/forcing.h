#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/mesh/ranks.h>
#include <viscoflume/numerics/span.h>
#include <viscoflume/scheme/model/smooth_patches.h>

namespace viscoflume::internal {

/// The means of a function over faces or cells, and over a step.
///
/// Where it is a sum of products of place and time, the means in place are taken once.
template <int dim>
class Forcing {
public:
  struct Product {
    FunctionPointer<dim> of_place, of_time;
  };

  /// `products` sum to `whole`, or are empty. It is looked at five times in each `look` of time.
  Forcing(FunctionPointer<dim> whole, std::vector<Product> products, double look);

  const Function<dim> &function() const { return *whole; }

  const std::vector<Product> &terms() const { return products; }

  void attach(std::vector<Segment<dim>> segments);
  void attach(const Grid<dim> &grid, std::vector<double> beds);

  /// One for each segment or cell. They hold until the next call.
  const std::vector<double> &means(const Span &span);

  /// On all means in a span, or infinity if those are about as cheap.
  double upper_bound(const Span &span) const {
    return patches ? patches->bounds(*whole, span).most : std::numeric_limits<double>::infinity();
  }

  /// Grows whenever means() gives other values.
  std::uint64_t revision() const { return n_changes; }

  /// Whether it can ever differ from zero on a segment or cell.
  bool acts_on(std::size_t place) const;

  /// Refuses a span that leaves the range of a table.
  void check_tables(const Span &span) const;

private:
  Site<dim> middle(std::size_t place) const;
  Extent extent(std::size_t place) const;

  /// Whether it jumps along a curve through a cell, which makes the cell's mean noisy in time.
  bool meets_edge(std::size_t place, const Span &span) const;
  double mean_in_place(const Function<dim> &f, std::size_t place, double time, bool once) const;
  void take_means_in_place(std::size_t n_places);

  FunctionPointer<dim> whole;
  std::vector<Product> products;
  double look;

  std::vector<Segment<dim>> segments;
  const Grid<dim> *grid = nullptr;
  std::vector<double> beds;
  std::shared_ptr<const SmoothPatches<dim>> patches; ///< of the grid, if there are no products

  std::vector<std::vector<double>> factors; ///< for each product, its means in place
  std::vector<double> time_factors, values;
  std::uint64_t n_changes = 0;
  std::optional<Span> span_of_values;
};

/// The number of pieces into which a look cuts a span.
int n_looks(const Span &span, double look);

/// The longest part of a span in which no wave that data will start can cross a cell. Without it,
/// dry ground would take one step over a whole flood. rate(piece, ahead) is the inverse of that
/// time for the data of one look, which ends so far ahead. Collective.
double foreseeable_step(const Span &span, double look, const Ranks &ranks,
                        const std::function<double(const Span &piece, double ahead)> &rate);

} // namespace viscoflume::internal
