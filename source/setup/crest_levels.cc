// The levels of lines as surveys give them: with gaps, and in units and datums of their own.

#include <viscoflume/formats/markers.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

namespace {

/// Into the unit and the datum of the bed.
void convert_levels(const std::string &file, const FeatureFile &lines, const Geography &geography,
                    Feature::Path &line) {
  const std::string &system = lines.system;
  const SystemFacts own = system.empty() ? SystemFacts() : facts_of_system(system);
  const double metres =
      own.height_unit.empty() ? own.metres_in_plan : std::abs(own.metres_in_height);
  if (const Unit unit = unit_in_name(lines.label, ColumnRole::value);
      unit.kind == Unit::Kind::length)
    for (Vector<3> &point : line)
      point[2] *= unit.in_si.value_or(metres) / metres;
  if (own.height_unit.empty())
    return;
  double factor = own.metres_in_height / own.metres_in_plan;
  if (const std::string &of_bed = geography.system_of_bed;
      !of_bed.empty() && !facts_of_system(of_bed).height_unit.empty()) {
    const SystemFacts bed = facts_of_system(of_bed);
    if (!convert_heights(system, of_bed, line))
      throw InputError(file + " is in " + quote(own.name) + ", and the bed in " + quote(bed.name) +
                       ". PROJ knows no way between their vertical datums\n  Convert its levels, "
                       "or write  as is  after its name if they need none.");
    factor = bed.metres_in_height / bed.metres_in_plan;
  }
  for (Vector<3> &point : line)
    point[2] *= factor;
}

/// Linear along the line between the levels that it has, and level beyond the outermost.
bool bridge(Feature::Path &line, const std::vector<bool> &is_missing) {
  std::vector<double> way(line.size()), known_way, levels;
  for (std::size_t i = 0; i < line.size(); ++i) {
    way[i] = i == 0 ? 0 : way[i - 1] + norm(in_plan(line[i] - line[i - 1]));
    if (!is_missing[i] && (levels.empty() || way[i] > known_way.back())) {
      known_way.push_back(way[i]);
      levels.push_back(line[i][2]);
    }
  }
  if (levels.empty())
    return false;
  known_way.push_back(way.back() + 1);
  levels.push_back(levels.back());
  const Table level(known_way, levels, 0, /*in_steps=*/false);
  for (std::size_t i = 0; i < line.size(); ++i)
    line[i][2] = is_missing[i] ? level(std::max(way[i], level.first_x())) : line[i][2];
  return true;
}

} // namespace

void settle_levels(const std::string &file, FeatureFile &lines, Problem<2> &problem) {
  const auto ground_near = [&](const Vector<3> &point) {
    const Extent &extent = problem.geography.extent;
    const auto place = tabulate<Point<2>>(
        [&](int d) { return std::clamp(point[d], extent.lower[d], extent.upper[d]); });
    return problem.model.visible_bed(problem.bed.height(place), place);
  };
  const auto is_marker_beside = [](double level, double other) {
    std::array values = {level, other};
    blank_markers(values, ValueKind::series);
    return std::isnan(values[0]);
  };
  std::vector<std::string> mended, doubtful;
  for (Feature &feature : lines.features)
    for (Feature::Path &line : feature.paths) {
      const Feature::Path given = line;
      convert_levels(file, lines, problem.geography, line);
      std::vector<bool> is_missing(line.size());
      for (std::size_t i = 0; i < line.size(); ++i) {
        // Programs write 0 for a vertex without a height.
        const double level = given[i][2];
        is_missing[i] = level == 0 ? !(line[i][2] >= ground_near(line[i]))
                                   : is_marker_beside(level, 0) &&
                                         is_marker_beside(level, ground_near(line[i]));
        const auto vertex = [&] {
          return "the vertex at " + describe(in_plan(line[i])) + " has the level " + rounded(level);
        };
        if (is_missing[i])
          mended.push_back(vertex());
        else if (level == 0 && i > 0 && i + 1 < line.size() &&
                 std::min(given[i - 1][2], given[i + 1][2]) > 0)
          doubtful.push_back(vertex());
      }
      if (std::ranges::count(is_missing, true) > 0 && !bridge(line, is_missing))
        throw InputError(file + ": " + mended.back() +
                         ", which stands for none, and so has all of its line\n  Give the line its "
                         "level, or write  as is  after the file's name if that one is meant.");
    }
  if (!mended.empty())
    problem.warnings.push_back(file + ": " + mended[0] + ", which stands for none. All such, " +
                               std::to_string(mended.size()) +
                               " here, take theirs from the vertices beside them");
  if (!doubtful.empty())
    problem.warnings.push_back(
        file + ": " + doubtful[0] +
        ", and opens the line there. If it only lacks a height, give it one");
}

} // namespace viscoflume::internal
