// Files come in the units that their authors like.

#include "support/run.h"

namespace viscoflume::testing {
namespace {

constexpr double foot = 0.3048, cubic_foot = foot * foot * foot;

std::array<Unit, 2> units_under(const std::string &header) {
  return read_table(header + "\n0;1\n1;2\n", {"q"}, ValueKind::series).units;
}

TEST(Units, AHeaderDeclaresThemInManyWays) {
  for (const auto &[header, size] : std::vector<std::pair<std::string, double>>{
           {"t;Q (cfs)", cubic_foot},
           {"t;Q [CFS]", cubic_foot},
           {"t;flow_cfs", cubic_foot},
           {"t;Q (ft³/s)", cubic_foot},
           {"t;Discharge, cubic feet per second", cubic_foot},
           {"t;69928_00060", cubic_foot},
           {"t;Q (mean) (kcfs)", 1000 * cubic_foot},
           {"t;Q (l/s)", 1e-3},
           {"t;Q in l/s", 1e-3},
           {"t;Q（l／s）", 1e-3},
           {"t;z (µm)", 1e-6},
           {"t;Q\nn/a;n/a", 1},
           {"t;Q\ns;L/s", 1e-3},
           {"Einheit: ;l/s\nt;Q", 1e-3},
           {"t;Q (ML/D)", 1e3 / 86400},
           {"t;Q (m3/h, mean)", 1.0 / 3600},
           {"t;rain (mm/h)", 1e-3 / 3600},
           {"t;RAIN (MM/HR)", 1e-3 / 3600},
           {"t;rain_mm_h", 1e-3 / 3600},
           {"t;rain in mm/h", 1e-3 / 3600},
           {"t;rain (mm h⁻¹)", 1e-3 / 3600},
           {"t;rain (in/hr)", 0.0254 / 3600},
           {"t;rain (mm/5min)", 1e-3 / 300},
           {"t;rain (mm per day)", 1e-3 / 86400},
           {"t;z/cm", 0.01},
           {"t;Stage (ft above datum)", foot},
           {"t;stage_ft_navd88", foot},
           {"t;tau (kPa)", 1000},
           {"t;Q (m³/s)", 1},
           {"t;Q (cumecs)", 1},
           {"t;Q (cms)", 1},
           {"t;q (m^2 s^-1)", 1},
           {"t;W (m ü. NN)", 1},
           {"t;z (m a.s.l.)", 1},
           {"t;z (mAOD)", 1},
           {"t;n (s/m^(1/3))", 1},
           {"t;c (-)", 1},
           {"t;Q (2023)", 1},
           {"t;Q in", 1},
           {"t;h", 1},
           {"t;Q min", 1},
           {"t;in/out", 1},
           {"Station;Elbe (Dresden)\nt;Q", 1}})
    EXPECT_NEAR(units_under(header)[1].in_si.value_or(0) / size, 1, 1e-12) << header;
  for (const auto &[header, size] :
       std::vector<std::pair<std::string, double>>{{"time (min);Q", 60},
                                                   {"t/h;Q", 3600},
                                                   {"Zeit [Stunden];Q", 3600},
                                                   {"hours;Q", 3600},
                                                   {"time_days;Q", 86400},
                                                   {"t;Q\nh;m3/s", 3600},
                                                   {"time (hours since 2020-01-01);Q", 3600},
                                                   {"t (ms);Q", 1e-3},
                                                   {"x (km);z", 1000},
                                                   {"h;Q", 1},
                                                   {"t_s;Q", 1},
                                                   {"Time (sec);Q", 1}})
    EXPECT_NEAR(units_under(header)[0].in_si.value_or(0) / size, 1, 1e-12) << header;
  for (const std::string header :
       {"t;Q (blorps)", "t;Q (A)", "t;Q (min)", "t;Q (mm/blorp)", "t;Q\ns;bbq/s", "time (m);Q"})
    EXPECT_FALSE(units_under(header)[0].in_si && units_under(header)[1].in_si) << header;
}

/// The volume that 72 s of it bring to 1000 m.
double rain(const std::string &table, const std::string &ways, const std::string &formula,
            const Case &more = {}) {
  return run(newtonian +
             Case{"Data=r: " + saved("r.csv", table).string() + ways, "Mesh/Upper corner=1000",
                  "Mesh/Cells=5", "Initial state/Depth=0", "Sources/Rate=" + formula,
                  "Time/End time=72"} +
             more)
      .summary.progress.supply.source_in;
}

TEST(Units, ATableIsConvertedOnceAndOnlyOnce) {
  const std::string table = "time (min),rain (mm/h)\n0,0\n1.2,40\n";
  EXPECT_NEAR(rain(table, "", "r(t)"), 0.4, 1e-12);
  EXPECT_NEAR(rain(table, "", "x/2 < 250 ? max(r(t), 0) : 0"), 0.2, 1e-12);
  EXPECT_NEAR(rain(table, " as is", "r(t/60)/3.6e6"), 0.4, 1e-12);
  EXPECT_NEAR(rain(table, "[rain] in SI", "r(t)/2"), 0.2, 1e-12);
  EXPECT_NEAR(rain("time (min),rain (m/s)\n0,1e-3\n2,1e-3\n", "", "2*r(t)"), 144, 1e-10);
  for (const std::string formula : {"r(t)/3.6e6", "2*-r(t)", "1e-6*max(r(t) + 1, 0)", "r(t/60)"})
    EXPECT_MENTIONS(error_of([&] { rain(table, "", formula); }),
                    "write  as is  for its own numbers, or  in SI");
  EXPECT_MENTIONS(error_of([&] { rain(table, "", "r(t)", {"Fluid/Gravity=32.2"}); }),
                  "may not be in SI either");
  EXPECT_MENTIONS(error_of([&] { rain(table, " as is in SI", "r(t)"); }), "exclude each other");
  EXPECT_MENTIONS(error_of([] { rain("t,r (blorps)\n0,1\n99,1\n", "", "r(t)"); }),
                  "the unit \"blorps\" is not known");
  EXPECT_NEAR(rain("t,r (blorps)\n0,1e-3\n99,1e-3\n", " as is", "r(t)"), 72, 1e-10);
}

TEST(Units, DepthsOfRainFallInSteps) {
  const std::string table = "t (s),depth (mm)\n0,3\n24,0\n48,5\n72,100\n";
  EXPECT_NEAR(rain(table, "[depth] in steps in SI", "r(t)/24"), 8, 1e-9);
  EXPECT_MENTIONS(error_of([&] { rain(table, " in steps", "r(t)"); }), "holds depths");
}

TEST(Units, ABedIsConvertedOnBothAxes) {
  const std::string file = "Bed/File=" + saved("bed.csv", "x (km),z (cm)\n0,200\n1,0\n").string();
  const Case start = {"Mesh/From bed=true", "Time/End time=0"};
  const Sample<1> converted = run(start + Case{file}).cells[0],
                  raw = run(start + Case{file + " as is"}).cells[0];
  EXPECT_EQ(std::pair(converted.size, converted.bed), std::pair(1000.0, 1.0));
  EXPECT_EQ(std::pair(raw.size, raw.bed), std::pair(1.0, 100.0));
}

} // namespace
} // namespace viscoflume::testing
