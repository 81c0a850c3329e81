#include <viscoflume/formats/json.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/summary.h>
#include <viscoflume/version.h>

namespace viscoflume::internal {

namespace {

std::string list(const std::vector<double> &values) {
  std::vector<std::string> texts(values.size());
  std::transform(values.begin(), values.end(), texts.begin(), json_number);
  return join(texts);
}

} // namespace

std::string labelled(std::string label, const std::string &text) {
  label.resize(std::max<std::size_t>(label.size() + 1, 20), ' ');
  return "  " + label + text + "\n";
}

double Summary::mass_drift() const {
  const Supply &s = progress.supply;
  const double most = std::max({progress.initial_mass, mass, s.boundary_in, s.source_in});
  return most == 0 ? 0 : (mass - progress.initial_mass - s.boundary_net - s.source_net) / most;
}

std::string Summary::json() const {
  const Progress &p = progress;
  JsonMembers members = {{"version", json_string(version)},
                         {"status", json_string(status)},
                         {"message", json_string(message)},
                         {"directory", json_string(directory)}};
  for (const auto &[name, value] : std::initializer_list<std::pair<const char *, double>>{
           {"steps", p.step},
           {"time", p.time},
           {"cells", cells},
           {"nodata_cells", cells_without_data},
           {"cell_updates", p.cell_updates},
           {"loop_seconds", p.loop_seconds},
           {"output_seconds", p.output_seconds},
           {"ranks", n_ranks},
           {"peak_memory_bytes", peak_memory},
           {"initial_mass", p.initial_mass},
           {"mass", mass},
           {"boundary_inflow", p.supply.boundary_net},
           {"volume_in", p.supply.boundary_in},
           {"volume_out", p.supply.boundary_in - p.supply.boundary_net},
           {"source_inflow", p.supply.source_net},
           {"mass_drift", mass_drift()},
           {"initial_free_energy", p.initial_energy},
           {"free_energy", free_energy},
           {"free_energy_inflow", p.supply.energy},
           {"front_relaxation_energy", p.front_energy},
           {"top_speed", p.top_speed},
           {"stop_time", p.top_speed == 0 && p.step > 0 ? p.last_motion : std::nan("")},
           {"first_order_updates", p.first_order_updates},
           {"repeated_steps", p.repeated_steps},
           {"long_steps", p.long_steps},
           {"remeshings", p.remeshings},
           {"rebalancings", p.rebalancings},
           {"block_width", p.block_width},
           {"layers", n_layers},
           {"flooded_area", flooded_area},
           {"runout", runout}})
    members.emplace_back(name, json_number(value));
  if (!start_date.empty())
    members.emplace_back("start_date", json_string(start_date));
  members.emplace_back("regime",
                       json_object({{"depth", json_number(regime.depth)},
                                    {"speed", json_number(regime.speed)},
                                    {"steepness", json_number(regime.steepness)},
                                    {"slope", json_number(regime.slope)},
                                    {"froude", json_number(regime.froude)},
                                    {"reynolds", json_number(regime.reynolds)},
                                    {"weissenberg_shear", json_number(regime.shear)},
                                    {"weissenberg_stretching", json_number(regime.stretching)},
                                    {"elasticity", json_number(regime.elasticity)},
                                    {"turned_viscous", json_number(regime.viscous)}},
                                   "  "));
  JsonMembers passages;
  for (const auto &[name, passage] : boundaries)
    passages.emplace_back(name, json_object({{"volume_in", json_number(passage.in)},
                                             {"volume_out", json_number(passage.out)}},
                                            "    "));
  members.emplace_back("boundaries", json_object(passages, "  "));
  members.emplace_back("vtu_origin", "[" + list(vtu_origin) + "]");
  members.emplace_back("snapshot_times", "[" + list(snapshot_times) + "]");
  if (map) {
    const auto pair = [](const auto &two) {
      return "[" + list({double(two[0]), double(two[1])}) + "]";
    };
    members.emplace_back("raster", json_object({{"corner", pair(map->pixels.corner)},
                                                {"spacing", pair(map->pixels.spacing)},
                                                {"count", pair(map->pixels.count)},
                                                {"is_box", map->is_box ? "true" : "false"},
                                                {"system", json_string(map->system)}},
                                               "  "));
  }
  std::vector<std::string> warnings;
  warnings.reserve(p.warnings.size());
  for (const auto &[topic, text] : p.warnings)
    warnings.push_back(json_string(text));
  members.emplace_back("warnings", "[" + join(warnings) + "]");

  if (p.audited_steps > 0) {
    JsonMembers audit = {{"steps", json_number(p.audited_steps)},
                         {"worst_residual", json_number(p.worst_residual)},
                         {"time", json_number(p.worst_time)},
                         {"x", json_number(p.worst_x)}};
    if (dimension == 2)
      audit.emplace_back("y", json_number(p.worst_y));
    members.emplace_back("energy_audit", json_object(audit, "  "));
  }
  JsonMembers norms;
  for (const ErrorNorms &e : errors)
    norms.emplace_back(e.field, json_object({{"L1", json_number(e.l1)},
                                             {"L2", json_number(e.l2)},
                                             {"Linf", json_number(e.largest)}},
                                            "    "));
  if (!norms.empty())
    members.emplace_back("errors", json_object(norms, "  "));
  return json_object(members) + "\n";
}

std::string Summary::text() const {
  const Progress &p = progress;
  std::string lines = "Done: " + exact(p.step) + " steps to t = " + rounded(p.time) + " in " +
                      rounded(p.loop_seconds, 3) + " s, on " + exact(cells) + " cells\n";
  const auto add = [&](const std::string &label, const std::string &value) {
    lines += labelled(label, value);
  };
  const Supply &s = p.supply;
  add("volume", "initial " + rounded(p.initial_mass) + ", in " + rounded(s.boundary_in) + ", out " +
                    rounded(s.boundary_in - s.boundary_net) + ", sources " + rounded(s.source_net) +
                    ", final " + rounded(mass));
  for (const auto &[name, passage] : boundaries)
    add("  " + name, "in " + rounded(passage.in) + ", out " + rounded(passage.out));
  add("mass drift", rounded(mass_drift(), 2) + " (what that budget misses, relative)");
  add("free energy lost", rounded(p.initial_energy + s.energy - free_energy) + ": initial " +
                              rounded(p.initial_energy) + ", net inflow " + rounded(s.energy) +
                              ", final " + rounded(free_energy));
  std::vector<std::string> numbers;
  for (const auto &[name, value] : {std::pair("Fr ", regime.froude),
                                    {"Re ", regime.reynolds},
                                    {"Wi of shear ", regime.shear},
                                    {"Wi of stretching ", regime.stretching},
                                    {"slope in degrees ", regime.slope >= 1 ? regime.slope : NAN}})
    if (!std::isnan(value))
      numbers.push_back(name + rounded(value, 3));
  if (!numbers.empty())
    add("regime", join(numbers));
  if (can_stop && p.step > 0)
    add("motion", p.top_speed > 0 ? "goes on, at speeds up to " + rounded(p.top_speed, 3)
                                  : "all has been at rest since t = " + rounded(p.last_motion));
  if (cells_without_data > 0)
    add("no data", "under " + rounded(cells_without_data, 10) + " more cells, which are left out");
  if (!std::isnan(flooded_area))
    add("flooded", (dimension == 1 ? "a length of " : "an area of ") + rounded(flooded_area, 4) +
                       (std::isnan(runout) ? "" : ", and a runout of " + rounded(runout, 4)));
  if (!message.empty())
    add("ended early", message);
  if (regime.viscous > 0)
    add("turned viscous", rounded(100 * regime.viscous, 2) +
                              " % of the polymer in motion, in steep places (Scheme/Relax fronts)");
  if (p.front_energy != 0)
    add("relaxed at fronts", rounded(p.front_energy, 3) + " of free energy (Scheme/Relax fronts)");
  if (order == 2 && p.step > 0)
    add("first order", "in " + rounded(100 * p.first_order_updates / p.cell_updates, 2) +
                           " % of cell updates; " + exact(p.repeated_steps) + " steps repeated");
  if (p.long_steps > 0)
    add("long steps", exact(p.long_steps) +
                          ", beyond the waves' limit, where friction governed (Time/Long steps)");
  if (p.remeshings > 0)
    add("remeshed", exact(p.remeshings) + " times; " + exact(std::round(p.cell_updates / p.step)) +
                        " cells on average");
  if (p.audited_steps > 0) {
    constexpr double rounding = 1e-12;
    const std::string place = dimension == 1 ? describe(Point<1>{{p.worst_x}})
                                             : describe(Point<2>{{p.worst_x, p.worst_y}});
    add("energy audit", std::string(p.worst_residual <= rounding ? "passed" : "ENERGY CREATED") +
                            ": worst relative residual " + rounded(p.worst_residual, 2) +
                            " at t = " + rounded(p.worst_time) + ", " + place);
  }
  for (const ErrorNorms &e : errors)
    add("error in " + e.field,
        "L1 " + rounded(e.l1, 4) + ", L2 " + rounded(e.l2, 4) + ", Linf " + rounded(e.largest, 4));
  if (std::any_of(vtu_origin.begin(), vtu_origin.end(), [](double x) { return x != 0; }))
    add("VTU origin", list(vtu_origin) + " (single precision needs small coordinates)");
  if (!p.warnings.empty())
    add("warnings", std::to_string(p.warnings.size()) + ", printed above and kept in summary.json");
  if (!directory.empty())
    add("results", directory);
  return lines;
}

} // namespace viscoflume::internal
