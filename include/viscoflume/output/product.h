#pragma once

#include <viscoflume/output/checkpoint.h>
#include <viscoflume/output/destination.h>
#include <viscoflume/output/directory.h>
#include <viscoflume/output/summary.h>
#include <viscoflume/setup/problem.h>

namespace viscoflume::internal {

/// Prints a warning, and keeps it for the summary. Only the first of each topic counts.
using Warn = std::function<void(const std::string &topic, const std::string &text)>;

/// One thing that a run writes. Every member is collective, and does nothing by default.
template <int dim>
class Product {
public:
  /// It outlives the products.
  struct Context : Destination {
    const Settings &settings;
    const Problem<dim> &problem;
    Warn warn;
  };

  virtual ~Product() = default;

  /// For the first mesh, and after each remeshing. Throws InputError if it does not fit.
  virtual void follow_mesh(const Grid<dim> & /*grid*/) {}

  /// Throws InputError if it does not fit the mesh that the run starts on.
  virtual void check() const {}

  /// Names the files that it will write from a position on.
  virtual void plan(const OutputPosition & /*position*/, FilePlan & /*files*/) const {}

  /// Starts its files, or goes on from a position.
  virtual void open(const OutputPosition & /*position*/) {}

  virtual void before_step(const Moment<dim> & /*moment*/) {}

  /// Before any remeshing.
  virtual void after_step(const Moment<dim> & /*moment*/, const Exchange & /*exchange*/) {}

  /// Every `History steps`, and at each snapshot.
  virtual void log(const Moment<dim> & /*moment*/, const Totals<dim> & /*totals*/) {}

  virtual void snapshot(const Moment<dim> & /*moment*/, std::size_t /*number*/) {}

  /// Puts its files on the disk, and notes for a checkpoint how far they have come.
  virtual void save(const Moment<dim> & /*moment*/, OutputPosition & /*position*/) {}

  /// Sets those of the figures by which Ending knows that it has stopped changing.
  virtual void measure(const Moment<dim> & /*moment*/, PeakFigures & /*figures*/) {}

  virtual void close(const Moment<dim> & /*moment*/, Summary & /*summary*/) {}
};

template <int dim>
using ProductPointer = std::unique_ptr<Product<dim>>;

// Each has its file in products/, and its line in results.cc. They throw InputError.

template <int dim>
ProductPointer<dim> make_history(const typename Product<dim>::Context &context);

template <int dim>
ProductPointer<dim> make_gauges(const typename Product<dim>::Context &context);

template <int dim>
ProductPointer<dim> make_sections(const typename Product<dim>::Context &context);

template <int dim>
ProductPointer<dim> make_csv_snapshots(const typename Product<dim>::Context &context);

template <int dim>
ProductPointer<dim> make_vtu_snapshots(const typename Product<dim>::Context &context);

template <int dim>
ProductPointer<dim> make_tif_snapshots(const typename Product<dim>::Context &context);

template <int dim>
ProductPointer<dim> make_layer_snapshots(const typename Product<dim>::Context &context);

template <int dim>
ProductPointer<dim> make_peaks(const typename Product<dim>::Context &context);

template <int dim>
ProductPointer<dim> make_exact_solution(const typename Product<dim>::Context &context);

} // namespace viscoflume::internal
