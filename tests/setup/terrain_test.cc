// Beds and meshes from files.

#include "support/run.h"

namespace viscoflume::testing {
namespace {

const Case at_start = {"Time/End time=0"};

TEST(Terrain, NoRidgeFallsBetweenSamplesAndALostOneIsNamed) {
  const Case sill =
      at_start +
      Case{"Bed/File=" + saved("sill.csv", "0,0\n1.2,0\n1.201,1\n1.4,1\n1.401,0\n4,0").string(),
           "Mesh/From bed=true"};
  const auto line = run(sill + Case{"Mesh/Cell size=1"});
  EXPECT_NEAR(line.cells[1].bed, 0.2, 1e-14);
  EXPECT_MENTIONS(warnings_of(line), "ridge at x = 1.2");
  EXPECT_EQ(warnings_of(run(sill + Case{"Mesh/Cell size=0.1"})), "");

  std::string levee = "ncols 60\nnrows 20\nxllcorner 0\nyllcorner 0\ncellsize 1\n";
  for (int i = 0; i < 1200; ++i)
    levee += i % 60 / 3 == 8 ? "3 " : "0 ";
  const std::string file = saved("levee.asc", levee).string();
  const Case box = at_start + Case{"Mesh/Upper corner=60, 20", "Mesh/Cells=3, 1"};
  const auto plane = run<2>(box + Case{"Bed/File=" + file});
  EXPECT_NEAR(plane.at({{30, 5}}).bed, 0.45, 1e-14);
  EXPECT_MENTIONS(warnings_of(plane), "is 3 high");
  EXPECT_NEAR(run<2>(box + Case{"Data=z: " + file, "Bed/Elevation=z(x, y)"}).at({{30, 5}}).bed,
              0.45, 5e-3);
  for (const double size : {0.7, 9.0})
    EXPECT_NEAR(run<2>(at_start + Case{gmsh_mesh(rectangle(60, 20, size)), "Bed/File=" + file,
                                       "Initial state/Surface=5"})
                    .summary.mass,
                6000 - 180, size < 1 ? 1e-2 : 1e-9);
}

TEST(Terrain, GridsOfGrassAndOfSinglePrecisionHaveTheirHoles) {
  for (const std::string text :
       {"north: 2\nsouth: 0\neast: 3\nwest: 0\nrows: 2\ncols: 3\n1 2 *\n3 4 5",
        "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value "
        "-9999.9003909999992175\n1 2 -9999.900390625\n3 4 5",
        "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value null\n1 2 null\n3 4 "
        "5",
        "north: 2\nsouth: 0\neast: 3\nwest: 0\nrows: 2\ncols: 3\nnull: nn\n1 2 nn\n3 4 5",
        "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999\n1 2 -32768\n3 "
        "4 5",
        "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value 0\n1 2 "
        "-3.4028235e38\n3 4 5"}) {
    const auto result =
        run<2>(at_start + Case{"Bed/File=" + saved("grid", text).string(), "Mesh/From bed=true"});
    EXPECT_EQ(result.cells.size(), 5U);
    EXPECT_EQ(result.at({{1.5, 1.5}}).bed, 2);
  }
}

TEST(Terrain, ASeaMayBeAsDeepAsAMarker) {
  const auto sea = run<2>(
      at_start +
      Case{"Bed/File=" + saved_grid("sea.asc", 3, 1, 1,
                                    [](double x, double) { return -999 + 100 * std::floor(x); }),
           "Mesh/From bed=true"});
  EXPECT_EQ(sea.at({{0.5, 0.5}}).bed, -999);
}

TEST(Terrain, AThicknessKeepsItsSlopeBesideNoData) {
  const std::string file = saved_grid("slope.asc", 8, 6, 5, [](double x, double y) {
    return x < 10 || (x < 15 && y < 5) || (std::abs(x - 27.5) < 1 && std::abs(y - 17.5) < 1)
               ? NAN
               : 500 - x - 0.5 * y;
  });
  for (const std::string size : {"5", "2.5"})
    EXPECT_NEAR(run<2>(at_start + Case{"Bed/File=" + file, "Mesh/From bed=true",
                                       "Mesh/Cell size=" + size, "Initial state/Thickness=1"})
                    .summary.mass,
                34 * 25 * 1.5, 1e-6);
}

double hillside(double x, double y) {
  return 300 * std::exp(-x / 400) + 1e-3 * y * y;
}

TEST(Terrain, RepeatedPixelsAreReadAsTheRasterThatTheyCameFrom) {
  const auto over = [](const std::string &file) {
    return run<2>(at_start +
                  Case{"Bed/File=" + file, "Mesh/Upper corner=300, 90", "Mesh/Cells=60, 18"});
  };
  const auto original = over(saved_grid("original.asc", 20, 6, 15, hillside));
  const std::string blocky = saved_grid("blocky.asc", 60, 18, 5, [](double x, double y) {
    return hillside(15 * std::floor(x / 15) + 7.5, 15 * std::floor(y / 15) + 7.5);
  });
  const auto mended = over(blocky);
  EXPECT_LE(mended.largest([&](const Sample<2> &c) {
    return std::abs(c.bed - original.at(c.cell.centre).bed);
  }),
            1e-10);
  EXPECT_MENTIONS(warnings_of(mended), "repeats its pixels");
  const auto kept = over(blocky + " as is");
  EXPECT_EQ(kept.at({{2, 2}}).bed, kept.at({{12, 12}}).bed);
  EXPECT_MENTIONS(warnings_of(kept), "terraced");

  const auto stairs = over(
      saved_grid("stairs.asc", 60, 18, 5, [](double x, double) { return std::floor(x / 15); }));
  EXPECT_EQ(stairs.at({{32, 2}}).bed, 2);
}

TEST(Terrain, HeightsInWholeMetresAreNamedOnCellsThatSeeTheirTerraces) {
  const auto warnings = [](double grain, double size) {
    const std::string file = saved_grid("rounded.asc", 1000, 20, 1, [&](double x, double y) {
      return grain * std::round(hillside(x, y) / grain);
    });
    return warnings_of(run<2>(at_start + Case{"Bed/File=" + file, "Mesh/From bed=true",
                                              "Mesh/Cell size=" + exact(size)}));
  };
  EXPECT_MENTIONS(warnings(1, 2), "the terrain is terraced");
  EXPECT_EQ(warnings(1, 20), "");
  EXPECT_EQ(warnings(0.01, 1), "");
}

TEST(Terrain, TheEdgeOfTheDataIsAWallUnlessItIsNamed) {
  const std::string bed =
      "Bed/File=" +
      saved("grid", "ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0 0 -9999").string();
  for (const Case &mesh : {Case{"Mesh/From bed=true"}, Case{gmsh_mesh(rectangle(3, 1, 0.3))}}) {
    const Case pool =
        mesh + Case{bed, "Boundaries/Wall=left, top, bottom", "Initial state/Velocity=1; 0"};
    EXPECT_NEAR(run<2>(pool).summary.mass, run<2>(pool + at_start).summary.mass, 1e-14);
    EXPECT_NEAR(run<2>(pool + Case{"Boundaries/Total discharge=nodata: 2"})
                    .summary.progress.supply.boundary_net,
                0.2, 1e-12);
  }
}

const std::string two_squares =
    R"(SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.5; Rectangle(1) = {0, 0, 0, 2, 2};)";

TEST(Terrain, AnInnerCurveIsAWallOnlyIfItIsNamedOne) {
  const Case rooms = {gmsh_mesh(two_squares + R"(Rectangle(2) = {2, 0, 0, 2, 2}; Coherence;
      Physical Curve("walls") = Curve{:}; Physical Surface("water") = {1, 2};)"),
                      "Initial state/Depth=x < 1",
                      "Time/End time=1",
                      "Scheme/Order=2",
                      "Adaptivity/Levels=1",
                      "Adaptivity/Buffer=2"};
  EXPECT_EQ(run<2>(rooms + Case{"Boundaries/Wall=walls"}).largest([](const Sample<2> &c) {
    return c.x() > 2 ? c.state.h : 0;
  }),
            0);
  EXPECT_GT(run<2>(rooms + Case{"Boundaries/Default=wall"}).at({{2.5, 1}}).state.h, 0.05);
}

TEST(Terrain, SurfacesThatAreNotJoinedAreRefused) {
  EXPECT_MENTIONS(
      error_of([] { run<2>({gmsh_mesh(two_squares + "Rectangle(2) = {2, 0, 0, 2, 2};")}); }),
      "Coherence;");
  EXPECT_MENTIONS(
      error_of([] { run<2>({gmsh_mesh(two_squares + "Rectangle(2) = {1, 0, 0, 2, 2};")}); }),
      "overlapping");
}

TEST(Terrain, TheNodesOfAMeshGiveTheBed) {
  const Case tilted =
      at_start +
      Case{gmsh_mesh(two_squares + "Rotate {{0, 1, 0}, {0, 0, 0}, 0.1} { Surface{1}; }")};
  EXPECT_MENTIONS(error_of([&] { run<2>(tilted); }), "Bed/From mesh");
  EXPECT_LE(run<2>(tilted + Case{"Bed/From mesh=true"}).largest([](const Sample<2> &c) {
    return std::abs(c.bed + std::tan(0.1) * c.x());
  }),
            1e-13);
}

TEST(Terrain, AMeshIsReadByItsContentAloneAndNamesWinOverNumbers) {
  const std::string geometry =
      two_squares +
      R"(Physical Curve("2", 1) = {4}; Physical Curve("1", 2) = {2}; Physical Surface(3) = {1};)";
  const std::string text =
      read_bytes(gmsh_mesh(geometry).substr(std::string("Mesh/File=").size()), 1U << 20U);
  std::string with_returns = text;
  std::replace(with_returns.begin(), with_returns.end(), '\n', '\r');
  saved("a.msh.opt", "Printf(\"ran\") > \"" + (scratch() / "ran").string() + "\";\n");
  for (const std::string &bytes : {"$Comments\nmine\n$EndComments\n" + text,
                                   "\xEF\xBB\xBF" + with_returns, utf16(text, false)})
    for (const char *name : {"a.msh", "mesh.geo"}) {
      const auto result =
          run<2>({"Mesh/File=" + saved(name, bytes).string(), "Initial state/Depth=0",
                  "Boundaries/Default=wall", "Boundaries/Discharge=2: 1"});
      EXPECT_NEAR(result.summary.mass, 0.2, 1e-12);
      EXPECT_GT(result.momentum()[0], 0);
    }
  EXPECT_FALSE(std::filesystem::exists(scratch() / "ran"));
  EXPECT_MENTIONS(
      error_of([&] {
        run<2>({gmsh_mesh(geometry, "-2 -format msh22 -save_all"), "Boundaries/Wall=1"});
      }),
      "SaveAll");
}

TEST(Terrain, AnEntryWithoutEffectIsNamed) {
  EXPECT_MENTIONS(warnings_of(run(at_start + Case{"Bed/Friction coefficient=0.03"})),
                  "Bed/Friction coefficient has no effect: Bed/Friction law is none");
  EXPECT_EQ(warnings_of(run(at_start + newtonian + Case{"Fluid/Extensibility=10.0"})), "");
}

} // namespace
} // namespace viscoflume::testing
