#include <viscoflume/mesh/coarse_cells.h>
#include <viscoflume/parameters/entry.h>
#include <viscoflume/setup/subjects.h>

#include <numbers>

namespace viscoflume::internal {

namespace {

/// Lines with a level. No way through the faces of a mesh crosses one without entering a cell that
/// it passes through, so raising those cells leaves no gap.
class Crests {
public:
  using Piece = std::array<Vector<3>, 2>;

  explicit Crests(std::vector<Piece> the_pieces)
      : pieces(std::move(the_pieces)), index(extents()) {}

  /// The highest within a cell, if any passes through it.
  std::optional<double> level_in(const Cell<2> &cell) const {
    Extent extent;
    for (const Vector<2> &corner : cell.outline.corners)
      extent.add(cell.centre + corner);
    std::optional<double> highest;
    for (const std::size_t piece : index.meeting(extent))
      highest = std::max(highest, level_of(pieces[piece], cell));
    return highest;
  }

private:
  std::vector<Extent> extents() const {
    std::vector<Extent> all;
    all.reserve(pieces.size());
    for (const Piece &piece : pieces)
      all.push_back(Extent().add(in_plan(piece[0])).add(in_plan(piece[1])));
    return all;
  }

  /// Each side of the cell cuts off what lies beyond it.
  static std::optional<double> level_of(const Piece &piece, const Cell<2> &cell) {
    const Vector<2> start = in_plan(piece[0]) - cell.centre, way = in_plan(piece[1] - piece[0]);
    double enters = 0, leaves = 1;
    for (int side = 0; side < n_sides<2>; ++side) {
      const Vector<2> outward = cell.outline.side_vector(side);
      const double room = dot(cell.outline.on_side(side) - start, outward),
                   approach = dot(way, outward);
      if (approach > 0)
        leaves = std::min(leaves, room / approach);
      else if (approach < 0)
        enters = std::max(enters, room / approach);
      else if (room < 0)
        return std::nullopt;
    }
    if (enters > leaves)
      return std::nullopt;
    return std::max(std::lerp(piece[0][2], piece[1][2], enters),
                    std::lerp(piece[0][2], piece[1][2], leaves));
  }

  std::vector<Piece> pieces;
  BoxIndex index;
};

/// A level that is nowhere above the ground is most likely a height over it.
std::optional<std::string> buried_crest(const Feature::Path &line, const Problem<2> &problem,
                                        const CoarseCells *cells) {
  std::optional<std::string> text;
  constexpr int n_looks = 16;
  for (std::size_t i = 1; i < line.size(); ++i)
    for (int look = 0; look < n_looks; ++look) {
      const Vector<3> point = line[i - 1] + (look + 0.5) / n_looks * (line[i] - line[i - 1]);
      const Point<2> place = in_plan(point);
      if (cells != nullptr ? !cells->any_holds(place, unknown)
                           : !Extent().add(place).meets(problem.geography.extent))
        continue;
      const double ground = problem.model.visible_bed(problem.bed.height(place), place);
      if (!(point[2] < ground))
        return std::nullopt;
      text = "the line through " + describe(place) + " has the level " + rounded(point[2]) +
             ", and lies wholly below the bed, which is at " + rounded(ground) +
             " there. Give its level, and not its height over the ground";
    }
  return text;
}

} // namespace

void read_crests(const Source &source, Problem<2> &problem, const Ranks &ranks) {
  // A common shift, so that a line along faces raises the cells on one side of them only.
  const Vector<3> shift =
      1e-5 * problem.geography.finest_width * Vector<3>{{1, std::numbers::sqrt2, 0}};
  std::vector<Crests::Piece> pieces;
  const auto cells = source.empty() || problem.domain.box
                         ? nullptr
                         : std::make_unique<CoarseCells>(problem.domain);
  for (const std::string_view item : read_items(source))
    try {
      const DataFile file = find_file(item, ranks);
      FeatureFile read = read_features(file, FeatureKind::line, ranks);
      problem.geography.admit(file.path, read);
      if (!file.as_is)
        settle_levels(file.path, read, problem);
      std::optional<std::string> buried;
      for (const Feature &feature : read.features)
        for (const Feature::Path &line : feature.paths) {
          for (std::size_t i = 1; i < line.size(); ++i)
            pieces.push_back({line[i - 1] + shift, line[i] + shift});
          buried = buried ? buried : buried_crest(line, problem, cells.get());
        }
      if (buried)
        problem.warnings.push_back(file.path + ": " + *buried);
    } catch (const InputError &error) {
      throw InputError(source.origin + ": Bed/Crests: " + error.what());
    }
  if (pieces.empty())
    return;

  const auto crests = std::make_shared<const Crests>(std::move(pieces));
  problem.bed.level = false;
  problem.bed.mean = [crests, ground = problem.bed.mean,
                      slope = problem.model.hidden_slope()](const Cell<2> &cell) {
    const std::optional<double> level = crests->level_in(cell);
    return level ? std::max(ground(cell), *level + slope * cell.centre[0]) : ground(cell);
  };
  problem.adaptivity.is_pinned = [crests](const Cell<2> &cell) {
    return crests->level_in(cell).has_value();
  };
}

} // namespace viscoflume::internal
