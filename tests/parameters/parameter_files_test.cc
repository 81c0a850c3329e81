// Parameter files as people save them, and mistakes as people make them.

#include "support/run.h"

#include <viscoflume/parameter_access.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::testing {
namespace {

using namespace std::string_literals;

Parameters read(const std::string &bytes) {
  return Parameters::from_file(saved("case.prm", bytes), MPI_COMM_SELF);
}

TEST(ParameterFiles, ParameterFilesFromAnyEditorAgree) {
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
    EXPECT_EQ(settings.relaxation_times.at(0), 0.001);
    EXPECT_EQ(read_domain<1>(settings, {}, Ranks(MPI_COMM_SELF)).n_cells(), 1000U);
  }
}

TEST(ParameterFiles, MistakesInAParameterFileAreNamedByLine) {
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

TEST(ParameterFiles, IncludesAndFilesAreRelativeToTheFileThatNamesThem) {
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

TEST(ParameterFiles, FormulasKnowConstantsAndFortranExponents) {
  const auto result = run({"Constants=h0=2d-1, d1=max(h0, 1)*pi",
                           "Initial state/Depth=d1 + 1.D0*h0", "Time/End time=0"});
  EXPECT_NEAR(result.cells[0].state.h, 3.34159265358979, 1e-14);
}

TEST(ParameterFiles, AnyNumberMayBeAFormulaOfTheConstants) {
  const Settings settings =
      ParameterAccess::settings(read("subsection Fluid\nset Model = Maxwell\nset Relaxation time = "
                                     "Wi*0.1\nend\nset Constants = Wi=5"));
  EXPECT_EQ(settings.relaxation_times.at(0), 0.5);
  const auto result =
      run<2>({"Constants=L=0.3, dx=0.1", "Mesh/Upper corner=max(L, 0), 2*L", "Mesh/Cells=L/dx, 2",
              "Sources/Points=L/2, L: 1", "Output/Gauges=L/2, 1.e-1", "Time/End time=L/3"});
  EXPECT_EQ(result.cells.size(), 6U);
  EXPECT_NEAR(result.summary.progress.initial_mass, 0.18, 1e-15);
  EXPECT_NEAR(result.summary.progress.supply.source_in, 0.1, 1e-15);
  EXPECT_MENTIONS(error_of([] { run({"Constants=a=1", "Fluid/Gravity=-a"}); }), "is -1. Allowed");
  EXPECT_MENTIONS(error_of([] { run({"Fluid/Gravity=x"}); }), "nor a formula of the Constants");
  EXPECT_MENTIONS(error_of([] { run({"Mesh/Cells=10/3"}); }), "whole number");
}

TEST(ParameterFiles, RainInManyZonesIsAsManyProducts) {
  std::string sum = "0", chain;
  for (int zone = 0; zone < 100; ++zone) {
    sum += " + (floor(100*x) == " + std::to_string(zone) + ")*" + std::to_string(zone) + "*t";
    chain += "x < " + exact((zone + 1) / 100.0) + " ? " + std::to_string(zone) + "*t : ";
  }
  for (const std::string &rate : {sum, "(" + sum + ")/1", chain + "0"}) {
    EXPECT_GE(separate(rate, [](const std::string &name) { return name == "x"; }).size(), 100U);
    EXPECT_NEAR(run({"Mesh/Cells=100", "Sources/Rate=" + rate}).summary.progress.supply.source_in,
                49.5 * 0.005, 1e-12);
  }
  EXPECT_EQ(
      separate("if(x < 1 && t < 2, t, 0)", [](const std::string &name) { return name == "x"; })
          .size(),
      1U);
}

TEST(ParameterFiles, FormulasMeanWhatTheyLookLike) {
  const auto depth = [](const std::string &formula, const Case &more = {}) {
    return run(Case{"Mesh/Cells=1", "Initial state/Depth=" + formula, "Time/End time=0"} + more)
        .cells[0]
        .state.h;
  };
  EXPECT_NEAR(depth("x>0.25&&x<0.5||x>0.875"), 0.375, 1e-12);
  EXPECT_MENTIONS(error_of([&] { depth("x > 0.25 & x < 0.5"); }), "Write &&");
  EXPECT_NEAR(depth("if (1, int(2.7), 0) + erf(9) + log(exp(2)) + pow(2, 3)"), 14, 1e-12);
  EXPECT_NEAR(depth("1 + -(x)^2 - (1 + x)^2/7 + 2^(3)^2 + (2)^2^3 + (3)^2.0 + (1)^20"),
              1 - 1.0 / 3 - 1.0 / 3 + 512 + 256 + 9 + 1, 1e-12);
  EXPECT_NEAR(depth("abs(x - 1)^2*3 + ((x)^2)^2"), 1.2, 1e-14);
  EXPECT_EQ(depth("3 - bed", {"Bed/Elevation=2*x"}), 2);
  for (const std::string name : {"bed", "erf"})
    EXPECT_MENTIONS(error_of([&] { depth("1", {"Constants=" + name + "=5"}); }), "taken");
  EXPECT_NEAR(
      depth("z(x)", {"Data=z: " + saved("a;b.csv", "0;1\n1;3").string().insert(0, "\"") + "\""}), 2,
      1e-14);
  EXPECT_EQ(depth("(0.5 && 1) + (0.5 || 0) + (x*0 + 0.5 && 1) + (1 || 0 && 0)"), 4);
  EXPECT_EQ(depth("if(0.3, 1, 2) + if(0.7, if(x > 2, 1, 10), 20) + max(if(1, 100, 0), 1)"), 112);
  EXPECT_NEAR(
      depth("if(x < 0.5, z(x), 0)", {"Data=z: " + saved("half.csv", "0,1\n0.5,1").string()}), 0.5,
      1e-12);
  EXPECT_MENTIONS(error_of([&] { depth("if(1, 2)"); }), "broken");
  EXPECT_MENTIONS(error_of([&] { depth("1<x<3 ? 1 : 0"); }), "&&");
  EXPECT_MENTIONS(error_of([&] { depth("1 2"); }), "broken");
  EXPECT_MENTIONS(error_of([&] { depth("1", {"Data=sin: a.csv"}); }), "taken");

  const Case noisy = {"Initial state/Depth=rand_seed(1)", "Time/End time=0"};
  EXPECT_EQ(difference(run(noisy), run(noisy)), 0);
  EXPECT_GT(difference(run(noisy), run(noisy + Case{"Initial state/Depth=rand_seed(2)"})), 0.01);
  EXPECT_NEAR(run(noisy).summary.mass, 0.5, 0.02);
}

} // namespace
} // namespace viscoflume::testing
