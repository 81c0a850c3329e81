#pragma once

// From the units that files declare to those of the case. All throws InputError for a unit that is
// not known, and where the case itself may not be in SI.

#include <viscoflume/formats/raster.h>
#include <viscoflume/formats/table_file.h>
#include <viscoflume/parameters/formula.h>

namespace viscoflume::internal {

/// Converts one file, unless its entry says "as is".
class Conversion {
public:
  Conversion(DataFile the_file, double the_gravity)
      : file(std::move(the_file)), gravity(the_gravity) {}

  void apply(TableFile &read);

  /// Heights come to count upward, in the unit of the plan.
  void apply_to_heights(Raster &raster);

  /// To values that may be anything.
  void apply(Raster &raster);

  /// For a column of coordinates or an attribute, whose brackets often hold a datum in place of a
  /// unit. Only a known one counts.
  double factor_for(const std::string &label);

  /// Lets the datum refuse formulas that may be converting it again.
  void guard(const std::string &name, Datum &datum) const;

  /// As in ", converted from cfs"; empty if nothing was.
  std::string text() const;

private:
  /// Notes the unit of a column, and returns its factor.
  double take(const Unit &unit, ColumnRole role);

  DataFile file;
  double gravity;
  std::array<Unit, 2> units{}; ///< by ColumnRole
};

} // namespace viscoflume::internal
