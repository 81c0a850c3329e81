#pragma once

#include <viscoflume/formats/raster.h>
#include <viscoflume/output/progress.h>

namespace viscoflume::internal {

struct ErrorNorms {
  std::string field;
  double l1, l2, largest;
};

/// A line on the terminal.
std::string labelled(std::string label, const std::string &text);

/// How a run ended.
struct Summary {
  std::string status;  ///< done, stopped or failed
  std::string message; ///< why, if it ended early
  std::string directory;
  std::string start_date; ///< if there is one
  FlowNumbers regime;
  int dimension = 1, n_layers = 1, order = 1, n_ranks = 1;
  bool can_stop = false; ///< friction can hold the fluid at rest
  Progress progress;
  double cells = 0, cells_without_data = 0, mass = 0, free_energy = 0;
  double flooded_area = NAN, runout = NAN; ///< with peaks
  bool runout_is_cut_off = false;          ///< the flow has left the mesh
  double peak_memory = 0;
  std::map<std::string, Passage> boundaries; ///< by name, those that anything has passed
  std::vector<double> vtu_origin, snapshot_times;

  struct Map {
    Lattice pixels;
    std::string system; ///< WKT, if the input has one
    bool is_box;
  };
  std::optional<Map> map; ///< in 2D
  std::vector<ErrorNorms> errors;

  /// The mass that the start, the boundaries and the sources do not account for, relative to the
  /// most.
  double mass_drift() const;

  std::string json() const;

  /// One of its numbers, as in "regime.froude"; NaN for null.
  std::optional<double> number(std::string key) const;

  /// The closing lines on the terminal.
  std::string text() const;
};

} // namespace viscoflume::internal
