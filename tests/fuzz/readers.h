#pragma once

#include <viscoflume/formats/date.h>
#include <viscoflume/formats/point_list.h>
#include <viscoflume/formats/raster.h>
#include <viscoflume/formats/table_file.h>
#include <viscoflume/parameters/formula_text.h>
#include <viscoflume/parameters/parameter_table.h>
#include <viscoflume/parameters/parameter_text.h>

namespace viscoflume::testing {

/// Gives the bytes to each of the project's own readers. Returns how many took them as a file.
/// Anything but a result or an InputError is a fault.
inline int exercise_readers(const std::string &bytes) {
  using namespace internal;
  int n_accepted = 0;
  const auto attempt = [&](const auto &read) {
    try {
      read(decode(bytes, "input"));
      ++n_accepted;
    } catch (const InputError &) { // a refusal is a right answer
    }
  };

  attempt([](const std::string &text) {
    static Settings settings;
    static const std::vector<Entry> table = parameter_table(settings);
    const ParameterText file =
        read_parameter_text("input", table, [&](const auto &) { return text; });
    for (const Entry &entry : table)
      if (const auto found = file.values.find(entry.path()); found != file.values.end())
        entry.binding.read({found->second.text, entry.path(), "input"});
  });
  for (const int dim : {1, 2})
    attempt([&](const std::string &text) { read_point_list(text, {"input"}, dim); });
  for (const std::string column : {"", "3", "Flow"})
    attempt([&](const std::string &text) {
      const Table table = read_table(text, {"input", column}, ValueKind::series).table;
      if (!(table.first_x() < table.last_x() &&
            std::isfinite(table(table.first_x()) + table(table.last_x()))))
        throw std::logic_error("a table that was accepted has no heights");
    });
  attempt([](const std::string &text) {
    const Raster raster = read_ascii_grid(text, "input");
    const Cell<2> cell{{{1, 1}}, {{{{{-1, -1}}, {{1, -0.9}}, {{-1, 1}}, {{0.8, 1}}}}}};
    for (const Vector<2> &corner : cell.outline.corners)
      raster.check_covers(cell.centre + corner);
    if (raster.coverage(cell) > 0 && !std::isfinite(raster.mean(cell) + raster.smooth(cell.centre)))
      throw std::logic_error("a grid that was accepted has no heights");
  });
  const int n_files = n_accepted;
  attempt([](const std::string &text) {
    if (const Date date = to_date(text).value_or(Date()); const auto seconds = date.seconds())
      date_text(*seconds, date.offset);
    DataFile::of(text).text();
    scan_formula({text}, text);
    separate(text, [](const std::string &name) { return name == "x"; });
  });
  return n_files;
}

} // namespace viscoflume::testing
