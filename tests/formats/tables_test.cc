// Tables and lists of points, as people save them and as agencies publish them.

#include "support/run.h"

#include <viscoflume/formats/point_list.h>
#include <viscoflume/formats/table_file.h>

namespace viscoflume::testing {
namespace {

using namespace std::string_literals;

TableFile read(const std::string &bytes, const std::string &column = "") {
  return read_table(decode(bytes, "q"), {"q", column}, ValueKind::series);
}

TEST(Tables, TablesFromAnySpreadsheetAgree) {
  for (const std::string &bytes :
       {"0,1.5\n2.5,-1\n4,2\n"s,
        "Survey 2024, left bank\n\nx (m);z (m)\r\n0;1,5\r\n;\r\n2,5;-1\r\n4;2;;\r\n"s,
        "\xFF\xFE" + utf16("x\tz\n0\t1,5\n2,5\t-1\n4\t2", false),
        "  4  2\n 25d-1 \u22121 # pool\n 0 1.5E+00\n"s,
        "\"x\",\"H\xF6he\"\n\"0\",\"1,5\"\n\"2,5\",\"-1\"\n4,2\n"s, "0, 1.5\n2.5, -1\n4, 2"s,
        "Profile x\n0,1.5\n2.5,-1\n4,2"s,
        "z (m),x (m),note\n-,-\n1.5,0,left bank\n-1,2.5,\n2,4"s}) {
    const Table table = read(bytes).table;
    EXPECT_EQ(table(0), 1.5) << bytes;
    EXPECT_EQ(table(1), 0.5) << bytes;
    EXPECT_EQ(table(3), 0) << bytes;
  }
}

TEST(Tables, TextIsUnicodeOrElseWindows1252InAnyLanguage) {
  for (const std::string &before :
       {""s, "poziom wody na rzece nie jest znany, a przeplyw jest podany w "s,
        std::string(100'000, '1')})
    for (const auto &[windows, unicode] : {std::pair("m\xB3/s \x80", "m³/s €"),
                                           {"H\xF6he \xFC. NN", "Höhe ü. NN"},
                                           {"\xE9t\xE9\xE9\xE8\xE0\xE7", "étééèàç"}}) {
      EXPECT_EQ(as_utf8(before + windows), before + unicode);
      EXPECT_EQ(as_utf8(before + unicode), before + unicode);
    }
}

TEST(Tables, AmbiguousTablesAreRefused) {
  for (const auto &entry : std::vector<std::pair<std::string, std::string>>{
           {"0,1\n1,2\n1,3\n", "q:3: x = 1 is repeated"},
           {"0,1\n2,2\n1,3\n", "out of order"},
           {"0,5,1,5\n1,5,2,5\n", "q:1: cannot read"},
           {"x;y;z\n0;5;1 m\n1;5;2 m\n", "q:2: cannot read"},
           {"0,1\n1,2x\n2,3\n", "q:2: cannot read"},
           {"0,1\n1,inf\n", "finite"},
           {"0,1e308\n1,-1e308\n", "finite"},
           {"0\t1\n1,000\t2\n", "decimals or thousands"},
           {"0;1,5\n1.000;2\n", "one decimal mark"},
           {"x,z\n0,1\n", "at least two rows"}})
    EXPECT_MENTIONS(error_of([&] { read(entry.first); }), entry.second);
  EXPECT_MENTIONS(error_of([] { run({"Bed/File=" + saved("short.csv", "0,0\n0.9,1").string()}); }),
                  "does not cover");
  EXPECT_MENTIONS(
      error_of([] { run({"Bed/File=" + saved("late.csv", "x,z\nNaN,0\n0.1,0\n1,1").string()}); }),
      "start on line 3, runs from x = 0.1 to 1, and does not cover");
}

TEST(Tables, DatesInEveryFormAgree) {
  const std::string usgs = "# Discharge, cubic feet per "
                           "second\nagency_cd\tsite_no\tdatetime\ttz_cd\t69928_00060\t69928_00060_"
                           "cd\n5s\t15s\t20d\t6s\t14n\t10s\n";
  for (
      const std::string &bytes :
      {"dateTime,value\n2023-06-30T23:45:00Z,12.5\n2023-07-01T00:00:00Z,13\n2023-07-01T00:15:00.000Z,14\n"s,
       "2023-06-30 23:45+02:00, 12.5\n2023-06-30 22:00 UTC, 13\n2023-06-30T17:15-0500, 14"s,
       "Pegel;Dresden\nVon;30.06.2023\nBis;01.07.2023\n\nZeit;Abfluss;Status\n30.06.2023 23:45;12,5;1\n30.06.2023 24:00;13;1\n1.7.2023 0:15;14;2\n"s,
       "date time Q\n30.06.2023 23:45 12,5\n01.07.2023 00:00 13 e\n01.07.2023 00:15 14\n"s,
       "Date,Time,Flow\n6/30/2023,11:45 PM,12.5\n7/1/2023,12:00 AM,13\n7/1/2023,12:15 AM,14\n"s,
       "30/06/2023 23:45\t12.5\n01/07/2023\t13\n01/07/2023 00:15\t14\n"s,
       "\"Jun 30, 2023 23:45\",12.5\n01-JUL-2023 00:00,13\n2023/07/01 00:15,14\n"s,
       "12.5,2023-06-30 23:45\n13,2023-07-01 00:00\n14,2023-07-01 00:15\n"s,
       "202306302345,12.5\n202307010000,13\n202307010015,14\n"s,
       "STATIONS_ID;MESS_DATUM;Q\n20110101;20230630234500;12.5\n20110101;20230701000000;13\n20110101;20230701001500;14\n"s,
       "20230630T234500Z 12.5\n20230701T000000Z 13\n20230701T0215+02 14\n"s,
       "Year,Month,Day,Hour,Minute,Q\n2023,6,30,23,45,12.5\n2023,7,1,0,0,13\n2023,7,1,0,15,14\n"s,
       "Q day month year time\n12.5 30 06 2023 23:45\n13 01 07 2023 00:00\n14 01 07 2023 00:15\n"s,
       "Pegel: ;Musterbach\n gültig seit: ;Höhe [m]:\n  01.03.1981 ;612,40\n  01.11.2002 ;612,38\nEinheit: ;m³/s\nWerte:\n30.06.2023 23:45 ;12,5\n01.07.2023 00:00 ;13\n01.07.2023 00:15 ;14\n"s,
       "datetime,site_no,flow\n2023-06-30 23:45,04211000,12.5\n2023-07-01 00:00,04211000,13\n2023-07-01 00:15,04211000,14\n"s,
       ",time,Q\n0,2023-06-30 23:45:00,12.5\n1,2023-07-01 00:00:00,13\n2,2023-07-01 00:15:00,14\n"s,
       usgs + "USGS\t01646500\t2023-06-30 23:45\tEDT\t12.5\tA\nUSGS\t01646500\t2023-06-30 "
              "23:00\tEST\t13\tP:e\nUSGS\t01646500\t2023-07-01 00:15\tEDT\t14\t\n"}) {
    const TableFile file = read(bytes);
    EXPECT_EQ(file.table.positions(), (std::vector<double>{0, 900, 1800})) << bytes;
    EXPECT_EQ(file.table(450), 12.75) << bytes;
    EXPECT_EQ(file.table(1800), 14) << bytes;
    EXPECT_EQ(file.clock.value().first, 19538 * 86400.0 + 85500)
        << bytes; // 53 years and 13 leap days
    EXPECT_EQ(file.caution, "") << bytes;
  }
  EXPECT_EQ(read("07:15,1\n07:45:30,2\n").table.last_x(), 1830);
}

TEST(Tables, DurationsCountFromZero) {
  for (const std::string bytes :
       {"0 days 00:01:00,1\n1 days 01:00:00,2\n", "t;Q\n0 days 00:01:00;1\n1 day, 1:00:00;2\n",
        "time (mm:ss),Q\n01:00,1\n1500:00,2\n"}) {
    const TableFile file = read(bytes);
    EXPECT_EQ(file.table.positions(), (std::vector<double>{60, 90000})) << bytes;
    EXPECT_FALSE(file.clock) << bytes;
  }
  EXPECT_EQ(read("time (hh:mm:ss),Q\n01:00,1\n02:00:30,2\n").table.last_x(), 3630);
  EXPECT_EQ(read("t,V\n0,20230630\n10,20230701\n").table(10), 20230701);
}

TEST(Tables, ZonesAreThoseOfTheSystemsDatabase) {
  // Sydney's clocks went from 2:00 to 3:00 that night, and Berlin's back from 3:00 to 2:00.
  for (const std::string bytes :
       {"time,zone,q\n2024-10-06 01:00,AEST,0\n2024-10-06 03:00,AEDT,2\n2024-10-06 04:00,AEDT,0\n",
        "time,q,TZ\n2024-10-06 01:00,0,+10\n2024-10-06 03:00,2,+11\n2024-10-06 04:00,0,+11\n",
        "time (Australia/Sydney),q\n2024-10-06 01:00,0\n2024-10-06 03:00,2\n2024-10-06 04:00,0\n",
        "Zeit (Europe/Berlin);q\n29.10.2023 02:30;0\n29.10.2023 02:30;2\n29.10.2023 03:30;0\n",
        "29.10.2023 02:30 MESZ;0\n29.10.2023 02:30 MEZ;2\n29.10.2023 03:30 MEZ;0\n"})
    EXPECT_EQ(read(bytes).table.positions(), (std::vector<double>{0, 3600, 7200})) << bytes;
  for (const auto &[header, hours] : {std::pair("time (UTC)", 0.0),
                                      {"date_utc", 0},
                                      {"Zeit [MEZ]", 1},
                                      {"time (UTC+5:30)", 5.5},
                                      {"time (CST)", -6},
                                      {"time PST", -8},
                                      {"time (AKDT)", -8},
                                      {"time (JST)", 9}})
    EXPECT_EQ(read(header + ",q\n2024-01-01,0\n2024-01-02,1\n"s).clock.value().zone, 3600 * hours)
        << header;
  EXPECT_MENTIONS(
      error_of([] { read("time,zone,q\n2024-01-01 00:00,IST,0\n2024-01-01 01:00,IST,1\n"); }),
      "\"IST\" is not known, or has several meanings");
}

TEST(Tables, AbsentRowsAreNamedOrTakenForZero) {
  std::string showers = "time,rain\n";
  for (const std::string hour : {"06", "18"})
    for (int minute = 0; minute < 60; minute += 5)
      showers +=
          "2024-05-14 " + hour + (minute < 10 ? ":0" : ":") + std::to_string(minute) + ",12\n";
  EXPECT_MENTIONS(
      read(showers).caution,
      "q:14: rows are absent, where most are 300 s apart. Gaps of up to 39900 s are bridged");
  for (const std::string ways : {"q zero in gaps", "q in steps, Zero in gaps"}) {
    const TableFile file = read_table(showers, DataFile::of(ways), ValueKind::series);
    EXPECT_NEAR(file.table.mean(0, 46500) * 46500, 12 * 23 * 300, 1e-9);
    EXPECT_EQ(file.caution, "");
  }
  EXPECT_EQ(
      read("2024-01-01,1\n2024-02-01,2\n2024-03-01,1\n2024-04-01,3\n2024-05-01,1\n2024-06-01,1\n")
          .caution,
      "");
  const Table tips = read_table("06:00,1\n06:05,2\n09:00,3\n11:00,0\n",
                                DataFile::of("q in steps zero in gaps"), ValueKind::series)
                         .table;
  EXPECT_NEAR(tips.mean(0, 18000) * 18000, 6 * 300, 1e-9);
  EXPECT_EQ(read("0,1\n1,2\n2,1\n3,1\n4,1\n90,1\n").caution, "");
}

TEST(Tables, AMissingValueIsBridgedAndNamed) {
  for (const std::string marker : {"-999", "-9999.000", "-777", "-99", "9999", "-32768", "NaN", "",
                                   "n/a", "Ice", "#N/A", "--"}) {
    const TableFile file = read("t,Q\n0,1\n600," + marker + "\n1200,3\n");
    EXPECT_EQ(file.table(600), 2) << marker;
    EXPECT_MENTIONS(file.caution, "q:3: the value is missing. Gaps of up to 1200 are bridged");
  }
  const TableFile grdc =
      read("# missing values are indicated by -1.000\n# DATA\nYYYY-MM-DD;hh:mm; "
           "Value\n2000-02-27;--:--;     -1.000\n2000-02-28;--:--;     10.000\n2000-02-29;--:--;   "
           "  -1.000\n2000-03-01;--:--;     30.000\n");
  EXPECT_EQ(grdc.table.first_x(), 86400);
  EXPECT_EQ(grdc.table(2 * 86400), 20);
  EXPECT_EQ(read("0,-900\n1,-999\n2,-800\n").table(1), -999);
  EXPECT_EQ(read("0,5000\n1,9999\n2,100\n").table(1), 9999);
}

TEST(Tables, AColumnIsChosenByNameOrNumber) {
  for (const std::string bytes :
       {"time,Stage (m),Discharge (m3/s)\n0,7,1\n10,8,3\n",
        "Stage\tDischarge\ttime\n7\t1\t0\n8\t3\t10\n",
        "t  Stage (m)  Discharge (m3/s)\n0 7 1\n10 8 3\n", "# t Stage Discharge\n0 7 1\n10 8 3\n",
        "Station;Made-up;river\nTime;Stage;Discharge\n0;7;1\n10;8;3\n",
        "t;Stage;Discharge\ns;m;m3/s\n0;7;1\n10;8;3\n",
        ",Zeit,Discharge,Stage\n0,0,1,7\n1,10,3,8\n"}) {
    EXPECT_EQ(read(bytes, "discharge").table(5), 2) << bytes;
    EXPECT_EQ(read(bytes, "Stage").table(5), 7.5) << bytes;
    EXPECT_MENTIONS(error_of([&] { read(bytes); }), "several columns");
    EXPECT_MENTIONS(error_of([&] { read(bytes, "Flow"); }), "no column \"Flow\"");
  }
  EXPECT_EQ(read("0,7,1\n10,8,3\n", "3").table(5), 2);
  const DataFile file = DataFile::of(" \"a;b.csv\"[Q [m3/s]] ");
  EXPECT_EQ(file.path + "|" + file.part, "a;b.csv|Q [m3/s]");
}

TEST(Tables, ARefusalNamesTheLineAndTheCause) {
  for (const auto &entry : std::vector<std::array<std::string, 3>>{
           {"t,Q\n01/01/2024,1\n01/02/2024,2\n", "",
            "q:3: in \"01/02/2024\" the day and the month could be swapped"},
           {"13/01/2024,1\n01/14/2024,2\n", "", "q:2: \"01/14/2024\" is in no calendar"},
           {"2023-02-29,1\n2023-03-01,2\n", "", "q:1: \"2023-02-29\" is in no calendar"},
           {"t;Q\n3O.06.2023;1\n01.07.2023;2\n02.07.2023;2\n", "", "q:2: cannot read the date"},
           {"30.06.23;1\n01.07.23;2\n", "", "four digits"},
           {"2023-10-29 02:30,1\n2023-10-29 02:45,1\n2023-10-29 02:00,2\n", "", "time zone"},
           {"2023-01-01T00:00Z,1\n2023-01-02T00:00,2\n", "", "q:2:"},
           {"2023-01-01,1\n2023-01-02,2\nTotal,3\n", "", "q:3: cannot read"},
           {"2023-01-01,12\n2023-01-02,12,5\n", "", "q:2: cannot read"},
           {"t,Q\n2023-01-01,12\n2023-01-02,12,5\n", "Q", "more numbers than the header has names"},
           {"t,depth of sensor,Q\n0,5,1\n1,5,2\n", "", "as in  q[Q]"},
           {"Werte:\n01.07.2023;1\n02.07.2023;2\nWerte:\n03.07.2023;1\n04.07.2023;2\n05.07.2023;"
            "2\n",
            "", "q:4: cannot read"},
           {"t a b\n0 1 2\n1 3\n2 4 5\n", "a", "q:3: cannot read"},
           {"t,Q,flag\n0,1,A\n1,2,A\n", "flag", "holds no numbers"},
           {"t,Q in,Q out\n0,1,1\n1,2,2\n", "Q", "no column"}})
    EXPECT_MENTIONS(error_of([&] { read(entry[0], entry[1]); }), entry[2]);
}

TEST(Tables, TablesShareOneStartDate) {
  const std::string
      early = saved("early.csv", "2024-01-01T00:00Z,0\n2024-01-01T02:00Z,7200\n").string(),
      late = saved("late.csv", "2024-01-01T02:00+01:00,0\n2024-01-01T03:00+01:00,3600\n").string();
  const auto depth = [&](const std::string &formula, const std::string &start) {
    return run({"Data=a: " + early + "; b: " + late, "Time/Start date=" + start, "Time/End time=0",
                "Initial state/Depth=" + formula})
        .cells[0]
        .state.h;
  };
  EXPECT_EQ(depth("a(10) + b(3610)", ""), 20);
  EXPECT_EQ(depth("a(0) + b(0)", "01.01.2024 01:30"), 5400 + 1800);
  EXPECT_EQ(depth("a(0) + b(0)", "2024-01-01 02:30 CET"), 5400 + 1800);
  EXPECT_MENTIONS(error_of([&] { depth("b(0)", ""); }), "seconds from 2024-01-01T00:00:00Z");
  EXPECT_MENTIONS(error_of([&] { depth("1", "01/02/2024"); }), "swapped");
}

TEST(Tables, ListsOfPointsInEveryFormAgree) {
  for (const std::string bytes : {"name,x,y\n\"Weir \"\"A\"\", #2\",1.5,2\nb,3,4\n",
                                  ("Gauges of 2024\r\nID;Northing (m);Easting (m);Z;Name\r\n"
                                   "7;2;1,5;0;Weir \"A\", #2\r\n8;4;3;0;b\r\n"),
                                  "POINT_X;POINT_Y;NAME\n1,5;2;Weir \"A\", #2\n3;4;b\n",
                                  "name;xcoord;Y-Coordinate (m)\nWeir \"A\", #2;1.5;2\nb;3;4\n",
                                  "1.5\t2\tWeir \"A\", #2\n# none\n3\t4\tb\n"}) {
    const std::vector<Feature> points = read_point_list(decode(bytes, "g"), {"g"}, 2).features;
    ASSERT_EQ(points.size(), 2U) << bytes;
    EXPECT_EQ(points[0].name, "Weir \"A\", #2");
    EXPECT_EQ(in_plan(points[0].paths[0][0]), (Point<2>{{1.5, 2}}));
  }
  for (const auto &entry :
       std::vector<std::pair<std::string, std::string>>{{"1,10,20\n2,30,40\n", "header"},
                                                        {"name,lon,lat\na,11,46\n", "degrees"},
                                                        {"name,x,y\na,1,2\nb,3,\n", "g:3:"},
                                                        {"name,x,y\na,1,5,2,5\n", "g:2:"}})
    EXPECT_MENTIONS(error_of([&] { read_point_list(entry.first, {"g"}, 2); }), entry.second);
  EXPECT_EQ(csv_field("=1+2, \"a\""), "\"'=1+2, \"\"a\"\"\"");
}

TEST(Tables, AGaugeMayBeNamedWithAHash) {
  const FeatureFile list =
      read_point_list("name,x,y\n#1,10,10\n# moved in 2020\n#old,5,5\nWeir,30,30\n", {"g"}, 2);
  ASSERT_EQ(list.features.size(), 2U);
  EXPECT_EQ(list.features[0].name, "#1");
  ASSERT_EQ(list.cautions.size(), 1U);
  EXPECT_MENTIONS(list.cautions[0], "g:4: \"#old,5,5\" is taken for a comment");
  EXPECT_EQ(read_point_list("#1,10,10\n#2,20,20\n", {"g"}, 2).features.size(), 2U);
}

} // namespace
} // namespace viscoflume::testing
