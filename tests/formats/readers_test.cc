// Rasters and meshes, as people save them.

#include "fuzz/readers.h"
#include "support/random.h"
#include "support/run.h"

namespace viscoflume::testing {
namespace {

using namespace std::string_literals;

/// The plane z = 100 + 2 (x − x0) − 3 (y − y0), on 3 × 2 pixels of 0.5 from (x0, y0).
const std::string plane_heights = "98.25 99.25 100.25\n99.75 100.75 101.75\n";
const std::string corner_header =
    "ncols 3\nnrows 2\nxllcorner 612345.25\nyllcorner 5123456.75\ncellsize 0.5\n";

Outcome<2> over_raster(const std::string &bytes,
                       const std::string &upper = "612346.75, 5123457.75") {
  return run<2>({"Bed/File=" + saved("bed.asc", bytes).string(),
                 "Mesh/Lower corner=612345.25, 5123456.75", "Mesh/Upper corner=" + upper,
                 "Mesh/Cells=12, 8", "Time/End time=0"});
}

TEST(Readers, RastersKeepTheirAccuracyInMapCoordinates) {
  for (const std::string &bytes :
       {corner_header + plane_heights, "NCOLS 3\r\nNRows\t2\r\nXLLCENTER 612345,5\r\nYLLCENTER "
                                       "5123457\r\nDX 0,5\r\nDY 0,5\r\nNODATA_value nan\r\n"
                                       "98,25 99,25\r\n100,25 99,75 100,75 101,75"s})
    EXPECT_LE(over_raster(bytes).largest([](const Sample<2> &c) {
      return std::abs(c.bed -
                      (100 + 2 * (c.x() - 612345.25) - 3 * (c.cell.centre[1] - 5123456.75)));
    }),
              1e-8);
}

TEST(Readers, WhereARasterHasNoDataThereIsNoDomain) {
  const std::string holed = corner_header + "nodata_value -1\n1 1 -1\n1 1 1\n";
  const auto clipped = over_raster(holed);
  EXPECT_EQ(clipped.cells.size(), 80U);
  EXPECT_EQ(clipped.summary.cells_without_data, 16);
  EXPECT_NEAR(clipped.summary.mass, 1.25, 1e-9);
  EXPECT_NEAR(over_raster(holed, "612346.25, 5123457.75").cells.back().bed, 1, 1e-14);
  EXPECT_MENTIONS(error_of([] { over_raster(corner_header + plane_heights, "612347, 5123457"); }),
                  "does not cover");
  EXPECT_MENTIONS(error_of([] { over_raster(corner_header + "1 2 3 4 5"); }), "but there are 5");
  EXPECT_MENTIONS(error_of([] { over_raster(corner_header + plane_heights + "7"); }),
                  "there are more");
  EXPECT_MENTIONS(error_of([] {
                    read_ascii_grid("ncols 1e9\nnrows 1e9\nxllcorner 0\nyllcorner 0\ncellsize 1\n1",
                                    "r");
                  }),
                  "too short");
}

TEST(Readers, GmshFilesOfEveryKindAgree) {
  const std::string plain = rectangle(2, 1, 0.3);
  for (const std::string &geometry :
       {plain, plain + "Recombine Surface{1};", plain + "Reverse Surface{1};",
        plain + "Recombine Surface{1}; Mesh.RecombinationAlgorithm = 0; Reverse Surface{1};",
        plain + "Physical Surface(2) = {1}; Physical Curve(\"ends\") = {2, 4};"})
    for (const std::string format :
         {"-format msh41", "-format msh41 -bin", "-format msh22", "-format msh22 -bin"}) {
      const auto result =
          run<2>({gmsh_mesh(geometry, "-2 " + format), "Boundaries/Wall=11, Top, right",
                  "Boundaries/Discharge=left: 0.5"});
      EXPECT_NEAR(result.summary.mass, 2 + 0.5 * 0.1, 1e-12) << format;
    }
}

TEST(Readers, BadGmshFilesAreRefused) {
  const std::string plain = rectangle(2, 1, 0.3);
  const auto refusal = [](const Case &mesh) { return error_of([&] { run<2>(mesh); }); };
  EXPECT_MENTIONS(refusal({gmsh_mesh(plain), "Boundaries/Wall=north"}), "bottom");
  EXPECT_MENTIONS(refusal({gmsh_mesh(plain, "-2 -order 2")}), "higher order");
  EXPECT_MENTIONS(refusal({gmsh_mesh(plain, "-1")}), "no triangles");
  EXPECT_MENTIONS(
      refusal({gmsh_mesh(plain + "Extrude{0, 0, 1}{Surface{1};} Physical Volume(1) = {1};", "-3")}),
      "3D");
  EXPECT_MENTIONS(refusal({gmsh_mesh(plain + "Rotate{{1, 0, 0}, {0, 0, 0}, 0.3}{Surface{1};}")}),
                  "3D");
  EXPECT_MENTIONS(refusal({"Mesh/File=" + saved("script.msh", plain).string()}), "not a Gmsh mesh");

  for (const std::string format : {"-2", "-2 -bin -format msh22"}) {
    const std::string bytes = read_bytes(gmsh_mesh(plain, format).substr(10), 1U << 20U);
    EXPECT_MENTIONS(
        refusal({"Mesh/File=" + saved("cut.msh", bytes.substr(0, bytes.size() - 90)).string()}),
        "damaged");
    // A changed byte may leave a valid mesh, but must never crash the program.
    Random random(51);
    int n_refused = 0;
    for (int trial = 0; trial < 25; ++trial) {
      std::string altered = bytes;
      altered[random.below(altered.size())] = "09-x \xFF"[random.below(6)];
      try {
        run<2>({"Mesh/File=" + saved("altered.msh", altered).string(), "Time/End time=0"});
      } catch (const InputError &) {
        ++n_refused;
      }
    }
    EXPECT_GT(n_refused, 3);
  }
}

TEST(Readers, ReadersTakeOrRefuseAnyMutation) {
  Random random(52);
  const std::string alphabet = "0123456789.,;-+eEdD \t\n\r#=\"\\\0\xFF\xC2\xA0"s;
  for (
      const std::string &seed :
      {"set Dimension = 2\nsubsection Output\n set Formats = vtu, csv\n set Interval = 1e-2\nend\n"s,
       "x;z\n0;1,5\n2,5;-1\n4;2\n"s,
       "Time,Q,Flag\n2024-01-01 00:00+01:00,1,A\n2024-01-01 00:15+01:00,-999,M\n2024-01-01 01:30+01:00,2,A\n"s,
       "13/01/2024 7:15 PM 1\n14/01/2024 7:15 PM 2\n"s, "name,x,y\n\"a, b\",1,2\nc,3,4\n"s,
       "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + plane_heights}) {
    ASSERT_GE(exercise_readers(seed), 1);
    for (int trial = 0; trial < 3000; ++trial) {
      std::string bytes = seed;
      for (int edit = 0; edit <= trial % 4; ++edit)
        bytes.replace(random.below(bytes.size()), random.below(3), random.below(3),
                      alphabet[random.below(alphabet.size())]);
      ASSERT_NO_THROW(exercise_readers(bytes)) << bytes;
    }
  }
}

} // namespace
} // namespace viscoflume::testing
