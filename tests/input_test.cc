// Files as people save them, and mistakes as people make them.

#include "fuzz/readers.h"
#include "support/random.h"
#include "support/run.h"

#include <viscoflume/formats/gmsh.h>
#include <viscoflume/parameter_access.h>

namespace viscoflume::testing {
namespace {

using namespace std::string_literals;

std::filesystem::path saved(const std::string &name, const std::string &bytes) {
  std::filesystem::create_directories((scratch() / name).parent_path());
  write_file(scratch() / name, bytes);
  return scratch() / name;
}

Parameters read(const std::string &bytes) {
  return Parameters::from_file(saved("case.prm", bytes), MPI_COMM_SELF);
}

std::string utf16(const std::string &ascii, bool big_endian) {
  std::string bytes;
  for (const char c : ascii)
    bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

TEST(Input, ParameterFilesFromAnyEditorAgree) {
  const std::string clean =
      "subsection Fluid\n set Model = Maxwell\n set Relaxation time = 0.001\nend\n"
      "subsection Mesh\n set Cells = 1000\nend\n";
  for (const std::string &bytes : {clean, "\xEF\xBB\xBF" + clean, "\xFF\xFE" + utf16(clean, false),
                                   "\xFE\xFF" + utf16(clean, true), utf16(clean, false),
                                   "# viscosit\xE9 \x80\n" + clean, "# C:\\cases\\\n" + clean,
                                   "SUBSECTION fluid\r\n\tSet\tMODEL=maxwell # ok\r\n "
                                   "set\u00A0relaxation  Time\u00A0= 1d-3\r\nEnd\r\n"
                                   "subsection Mesh\r set cells = \\\r +1e3\rend"s}) {
    const Settings settings = ParameterAccess::settings(read(bytes));
    EXPECT_EQ(settings.fluid_model, FluidModel::maxwell);
    EXPECT_EQ(settings.fluid.relaxation_time, 0.001);
    EXPECT_EQ(read_domain<1>(settings, {}, Ranks(MPI_COMM_SELF)).n_cells(), 1000U);
  }
}

TEST(Input, MistakesInAParameterFileAreNamedByLine) {
  const std::string fluid = "subsection Fluid\n";
  for (const auto &[bytes, message] : std::vector<std::pair<std::string, std::string>>{
           {"", "empty"},
           {"\xEF\xBB\xBF \n# nothing\n", "empty"},
           {"\x7F\x45\0\0\1"s, "not a text file"},
           {fluid + "set Gravity = 9,81\nend",
            "case.prm:2: Fluid/Gravity = \"9,81\"\n  A decimal comma"},
           {fluid + "set Gravity = nan\nend", "not a number"},
           {fluid + "set Gravity = inf\nend", "a number above 0"},
           {fluid + "set Gravity = 1\nend\n" + fluid + "set gravity = 2\nend",
            "given twice: also on line 2"},
           {fluid + "set Gravty = 1\nend", "Did you mean \"Gravity\"?"},
           {fluid + "set Cells = 1\nend", "Did you mean \"Mesh/Cells\"?"},
           {fluid + "set Model = FENEP\nend", "Did you mean \"FENE-P\"?"},
           {fluid + "Gravity = 1\nend", "case.prm:2: cannot read"},
           {fluid, "has no \"end\""},
           {"end", "no subsection to close"},
           {"subsection Fluids\nend", "Did you mean \"Fluid\"?"},
           {"set Dimension = 1.5", "a whole number from 1 to 2"},
           {"include case.prm", "include cycle"},
           {"include gone.prm", "case.prm:1: cannot include"},
           {"set Constants = " + std::string(30000, 'a'), "limit"},
           {std::string(5U << 20U, '#'), "larger than the limit"}}) {
    const std::string &text = bytes;
    EXPECT_MENTIONS(error_of([&] { read(text); }), message);
  }
  EXPECT_MENTIONS(error_of([] { Parameters::from_file(scratch(), MPI_COMM_SELF); }), "a directory");
}

TEST(Input, IncludesAndFilesAreRelativeToTheFileThatNamesThem) {
  saved("a b/inner.prm", "subsection Bed\nset File = bed.csv\nset Slope = 1\nend");
  saved("a b/outer.prm", "include inner.prm");
  const Parameters parameters =
      read("include \"a b/outer.prm\"\nsubsection Bed\nset Slope = 2\nend");
  EXPECT_EQ(parameters.get("bed/file"), (scratch() / "a b/bed.csv").string());
  EXPECT_EQ(parameters.get("Bed/Slope"), "2");

  for (int depth = 0; depth < 40; ++depth)
    saved(std::to_string(depth) + ".prm", "include " + std::to_string(depth + 1) + ".prm");
  EXPECT_MENTIONS(error_of([] { read("include 0.prm"); }), "depth of 32");
}

TEST(Input, ValuesThatMakeNoProblemAreRefused) {
  for (const auto &entry : std::vector<std::pair<Case, std::string>>{
           {{"Initial state/Depth=1,5"}, "decimal point"},
           {{"Initial state/Depth=x = 0.5 ? 1 : 2"}, "=="},
           {{"Initial state/Depth=1 + y"}, "broken"},
           {{"Initial state/Depth=sqrt(x - 0.5)"}, "finite"},
           {{"Initial state/Depth="}, "missing"},
           {{"Initial state/Velocity=1; 2"}, "one formula"},
           {{"Initial state/Sigma xy=0.1"}, "only in 2D"},
           {{"Initial state/Sigma zz=x - 0.5"}, "positive definite"},
           {{"Constants=a=1,5"}, "decimal point"},
           {{"Constants=x=1"}, "taken"},
           {{"Mesh/Upper corner=1,5"}, "decimal comma"},
           {{"Mesh/Upper corner=-1"}, "above the Lower corner"},
           {{"Mesh/Cells=0"}, "from 1 up"},
           {{"Mesh/Cells=1e12"}, "GB of memory"},
           {{"Output/Interval=1e-9"}, "snapshots"},
           {{"Output/Formats=vtk"}, "Did you mean \"vtu\"?"},
           {{"Output/Gauges=0,5"}, "decimal points"},
           {{"Bed/Friction law=Chezy"}, "above 0"},
           {{"Boundaries/Wall=top"}, "Known: left, right"},
           {{"Boundaries/Wall=left", "Boundaries/Depth=left: 1"}, "a wall already"},
           {{"Boundaries/Periodic=x", "Boundaries/Wall=left"}, "periodic already"},
           {{"Boundaries/Depth=left: -1"}, "negative"},
           {{"Boundaries/Discharge=4.42"}, "a name and a formula"},
           {{"Output/Exact solution=true"}, "without relaxation"}})
    EXPECT_MENTIONS(error_of([&] { run(entry.first); }), entry.second);
}

TEST(Input, FormulasKnowConstantsAndFortranExponents) {
  const auto result = run({"Constants=h0=2d-1, d1=max(h0, 1)*pi",
                           "Initial state/Depth=d1 + 1.D0*h0", "Time/End time=0"});
  EXPECT_NEAR(result.cells[0].state.h, 3.34159265358979, 1e-14);
}

TEST(Input, TablesFromAnySpreadsheetAgree) {
  for (const std::string &bytes :
       {"0,1.5\n2.5,-1\n4,2\n"s,
        "Survey 2024, left bank\n\nx (m);z (m)\r\n0;1,5\r\n;\r\n2,5;-1\r\n4;2;;\r\n"s,
        "\xFF\xFE" + utf16("x\tz\n0\t1,5\n2,5\t-1\n4\t2", false),
        "  4  2\n 25d-1 \u22121 # pool\n 0 1.5E+00\n"s,
        "\"x\",\"H\xF6he\"\n\"0\",\"1,5\"\n\"2,5\",\"-1\"\n4,2\n"s, "0, 1.5\n2.5, -1\n4, 2"s,
        "Profile x\n0,1.5\n2.5,-1\n4,2"s,
        "z (m),x (m),note\n-,-\n1.5,0,left bank\n-1,2.5,\n2,4"s}) {
    const BedTable table(decode(bytes, "bed"), "bed");
    EXPECT_EQ(table(0), 1.5) << bytes;
    EXPECT_EQ(table(1), 0.5) << bytes;
    EXPECT_EQ(table(3), 0) << bytes;
  }
}

TEST(Input, AmbiguousTablesAreRefused) {
  for (const auto &entry : std::vector<std::pair<std::string, std::string>>{
           {"0,1\n1,2\n1,3\n", "bed:3: x = 1 is repeated"},
           {"0,1\n2,2\n1,3\n", "out of order"},
           {"0,5,1,5\n1,5,2,5\n", "bed:1: cannot read"},
           {"x;y;z\n0;5;1 m\n1;5;2 m\n", "bed:2: cannot read"},
           {"0,1\n1,\n2,3\n", "bed:2: cannot read"},
           {"0,1\n1,n/a\n2,3\n", "bed:2: cannot read"},
           {"0,n/a\n1,1\n2,3\n", "bed:1: cannot read"},
           {"0,1\n1,inf\n", "finite"},
           {"0,1e308\n1,-1e308\n", "finite"},
           {"0\t1\n1,000\t2\n", "decimals or thousands"},
           {"0;1,5\n1.000;2\n", "one decimal mark"},
           {"x,z\n0,1\n", "at least two rows"}})
    EXPECT_MENTIONS(error_of([&] { BedTable(entry.first, "bed"); }), entry.second);
  EXPECT_MENTIONS(error_of([] { run({"Bed/File=" + saved("short.csv", "0,0\n0.9,1").string()}); }),
                  "does not cover");
  EXPECT_MENTIONS(
      error_of([] { run({"Bed/File=" + saved("late.csv", "x,z\nNaN,0\n0.1,0\n1,1").string()}); }),
      "start on line 3, runs from x = 0.1 to 1, and does not cover");
}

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

TEST(Input, RastersKeepTheirAccuracyInMapCoordinates) {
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

TEST(Input, RastersMustHaveDataUnderTheWholeMesh) {
  const std::string holed = corner_header + "nodata_value -1\n1 1 -1\n1 1 1\n";
  EXPECT_MENTIONS(error_of([&] { over_raster(holed); }),
                  "no-data value under the mesh at x = 612346.5, y = 5123457.5");
  EXPECT_MENTIONS(error_of([&] { over_raster(holed, "612346.4, 5123457.75"); }), "no-data");
  EXPECT_NEAR(over_raster(holed, "612346.25, 5123457.75").cells.back().bed, 1, 1e-14);
  EXPECT_MENTIONS(error_of([] { over_raster(corner_header + plane_heights, "612347, 5123457"); }),
                  "does not cover");
  EXPECT_MENTIONS(error_of([] { over_raster(corner_header + "1 2 3 4 5"); }), "but there are 5");
  EXPECT_MENTIONS(error_of([] { over_raster(corner_header + plane_heights + "7"); }),
                  "there are more");
  EXPECT_MENTIONS(error_of([] {
                    Raster("ncols 1e9\nnrows 1e9\nxllcorner 0\nyllcorner 0\ncellsize 1\n1", "r");
                  }),
                  "too short");
}

TEST(Input, GmshFilesOfEveryKindAgree) {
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

TEST(Input, BadGmshFilesAreRefused) {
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

TEST(Input, ReadersTakeOrRefuseAnyMutation) {
  Random random(52);
  const std::string alphabet = "0123456789.,;-+eEdD \t\n\r#=\"\\\0\xFF\xC2\xA0"s;
  for (
      const std::string &seed :
      {"set Dimension = 2\nsubsection Output\n set Formats = vtu, csv\n set Interval = 1e-2\nend\n"s,
       "x;z\n0;1,5\n2,5;-1\n4;2\n"s,
       "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + plane_heights}) {
    ASSERT_EQ(exercise_readers(seed), 1);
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
