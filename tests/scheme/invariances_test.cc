// What must not matter, in seeded combinations of features. These need no known solution.
// VISCOFLUME_DRAWS=0:1000 makes it a long search.

#include "support/draw.h"

namespace viscoflume::testing {
namespace {

/// The value that a case gives an entry last.
std::string value_of(const Case &parameters, const std::string &name) {
  std::string value;
  for (const std::string &entry : parameters.entries)
    if (entry.starts_with(name + "="))
      value = entry.substr(name.size() + 1);
  return value;
}

template <int dim>
Case safe_step(const Outcome<dim> &result, double share) {

  return {"Time/Step=" +
          exact(share * *std::min_element(result.steps.begin(), result.steps.end()))};
}

TEST(Invariances, SomethingUnconnectedChangesNothing) {
  for_draws(12, []<int dim>(const Draw &draw) {
    const Case base = draw.all();
    const auto beside = [&](const std::string &pit) {
      return base + Case{"Bed/Elevation=x < 0.7 ? (" + value_of(base, "Bed/Elevation") +
                             ") : x < 0.9 ? 5 : -10",
                         "Initial state/Depth=x < 0.7 ? (" + value_of(base, "Initial state/Depth") +
                             ") : x < 0.9 ? 0 : " + pit};
    };
    const Case full = beside("x < 0.95 ? 10 : 8"), step = safe_step(run<dim>(full), 0.4);
    auto alone = run<dim>(beside("0") + step);
    std::erase_if(alone.cells, [](const Sample<dim> &c) { return c.x() > 0.75; });
    // The pit's faster waves make the mesh change more often, and its depth says which films are
    // dry.
    EXPECT_LE(depth_distance(alone, run<dim>(full + step)), draw.cells == Draw::Cells::adaptive
                                                                ? 3e-3
                                                            : draw.has_dry_ground ? 3e-4
                                                                                  : 1e-6);
  });
}

TEST(Invariances, APlaneFlowIsTheSameOnCellsOfAnyShape) {
  for (const unsigned seed : seeds(16)) {
    Draw draw(seed, 1);
    draw.cells = Draw::Cells::box;
    SCOPED_TRACE("seed " + std::to_string(seed) + ":" + as_options(draw.all()));
    const auto cells = [&](double aspect) {
      return draw.all() + Case{"Dimension=2",
                               "Fluid/Slip parameter=0",
                               "Mesh/Cells=100, 2",
                               "Mesh/Upper corner=1, " + exact(0.02 * aspect),
                               "Boundaries/Periodic=y",
                               "Initial state/Velocity=" +
                                   value_of(draw.flow, "Initial state/Velocity") + "; 0"};
    };
    const Case step = safe_step(run<2>(cells(1 / 16.0)), 0.4);
    const auto square = run<2>(cells(1) + step);
    for (const double aspect : {1 / 16.0, 16.0})
      EXPECT_LE(depth_change(run<2>(cells(aspect) + step), square) / aspect, 1e-6) << aspect;
  }
}

TEST(Invariances, ATinyChangeOfTheDataMakesATinyChangeOfTheResult) {
  for_draws(16, []<int dim>(Draw draw) {
    if (draw.cells == Draw::Cells::adaptive) // a cell is refined or not
      draw.cells = Draw::Cells::box;
    if (draw.seed % 2 == 0)
      draw.boundaries = {"Boundaries/Default=open"};
    // The same steps, so that no cell acts on all through their length.
    const Case base = draw.all() + safe_step(run<dim>(draw.all()), 0.4);
    const auto result = run<dim>(base);
    const auto plus = [&](const std::string &name, const std::string &term) {
      return Case{name + "=(" + value_of(base, name) + ") + " + term};
    };
    // Each leaves a special value: a level bed, and one without friction.
    std::vector changes = {Case{"Bed/Slope=1e-9"},
                           plus("Bed/Elevation", dim == 1 ? "1e-9*sin(50*x)" : "1e-9*sin(50*x*y)")};
    if (value_of(base, "Bed/Friction law").empty())
      changes.push_back({"Bed/Friction law=Chezy", "Bed/Friction coefficient=1e9"});
    for (const Case &change : changes)
      EXPECT_LE(depth_change(run<dim>(base + change), result), 1e-4) << change.entries.back();
    // The solver's speeds allow for a collision with a film, however thin, and not with dry ground.
    // So the first film changes the scheme's error a little, and a second one does not.
    const auto filmed = run<dim>(base + plus("Initial state/Depth", "1e-9"));
    EXPECT_LE(depth_change(filmed, result), draw.has_dry_ground ? 3e-3 : 1e-4);
    EXPECT_LE(depth_change(run<dim>(base + plus("Initial state/Depth", "2e-9")), filmed), 1e-4);
  });
}

} // namespace
} // namespace viscoflume::testing
