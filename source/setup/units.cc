#include <viscoflume/formats/gdal.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/setup/units.h>

namespace viscoflume::internal {

namespace {

const std::string choices =
    "After the file's name, write  as is  for its own numbers, or  in SI  to have them converted.";

Unit unit_of_band(const Raster &raster) {
  const std::string word = fold(raster.unit);
  return word == "unknown" || word == "unspecified" || word == "none" ? Unit()
                                                                      : unit_called(raster.unit);
}

SystemFacts facts_of(const Raster &raster) {
  return raster.system.empty() ? SystemFacts() : facts_of_system(raster.system);
}

void scale(Raster &raster, double factor) {
  for (double &value : raster.values)
    value *= factor;
}

} // namespace

double Conversion::take(const Unit &unit, ColumnRole role) {
  if (file.as_is)
    return 1;
  if (!unit.in_si || !(std::abs(*unit.in_si) > 1e-30 && std::abs(*unit.in_si) < 1e30))
    throw InputError(file.path + ": the unit " + quote(unit.name) +
                     " is not known here\n  Write it as in m3/s or mm/h. Or write  as is  after "
                     "the file's name, for its own numbers.");
  const double factor = std::abs(*unit.in_si - 1) < 1e-9 ? 1 : *unit.in_si;
  units.at(int(role)) = {unit.name, factor, unit.kind};
  constexpr double on_earth = 9.81, slack = 0.05;
  if (std::abs(factor) != 1 && !file.in_si && std::abs(gravity / on_earth - 1) > slack)
    throw InputError(file.path + " is in " + quote(unit.name) + ", and with a Gravity of " +
                     rounded(gravity) + " the case may not be in SI either\n  " + choices);
  return factor;
}

void Conversion::apply(TableFile &read) {
  const double of_x = take(read.units[0], ColumnRole::argument);
  read.table.scale(of_x, take(read.units[1], ColumnRole::value));
}

void Conversion::apply_to_heights(Raster &raster) {
  const SystemFacts facts = facts_of(raster);
  Unit unit = unit_of_band(raster);
  if (unit.name.empty())
    unit = {facts.height_unit,
            facts.height_unit.empty() ? facts.metres_in_plan : facts.metres_in_height};
  else if (facts.metres_in_height < 0 && unit.in_si)
    unit = {unit.name + " of depth", -*unit.in_si};
  if (unit.in_si)
    *unit.in_si /= facts.metres_in_plan;
  scale(raster, take(unit, ColumnRole::value));
}

void Conversion::apply(Raster &raster) {
  const SystemFacts facts = facts_of(raster);
  if (facts.height_unit.empty() || facts.metres_in_height == facts.metres_in_plan) {
    const Unit unit = unit_of_band(raster);
    if (unit.kind == Unit::Kind::length)
      apply_to_heights(raster);
    else
      scale(raster, take(unit, ColumnRole::value));
  } else if (file.in_si || file.as_is) {
    apply_to_heights(raster);
  } else { // a map of roughness often has the system of its terrain
    throw InputError(file.path + " has a system whose heights are in " + quote(facts.height_unit) +
                     ", but its values may be no heights\n  " + choices);
  }
}

double Conversion::factor_for(const std::string &label) {
  const Unit unit = unit_in_name(label, ColumnRole::value);
  return unit.in_si ? take(unit, ColumnRole::value) : 1;
}

void Conversion::guard(const std::string &name, Datum &datum) const {
  const auto doubt = [&](const Unit &unit, const std::string &what) {
    return unit.in_si == 1 || file.in_si
               ? ""
               : "It scales " + what + ", which " + file.path + " has in " + quote(unit.name) +
                     " and which is converted to SI. That may convert it twice.\n  " + choices;
  };
  datum.doubt_of_argument = doubt(units[0], "the argument of " + name);
  datum.doubt_of_value = doubt(units[1], name);
  datum.is_length = units[1].kind == Unit::Kind::length;
}

std::string Conversion::text() const {
  std::vector<std::string> names;
  for (const Unit &unit : {units[1], units[0]})
    if (unit.in_si != 1)
      names.push_back(unit.name);
  return names.empty() ? "" : ", converted from " + join(names, " and ");
}

} // namespace viscoflume::internal
