#include <viscoflume/errors.h>
#include <viscoflume/formats/delimited.h>
#include <viscoflume/formats/point_list.h>
#include <viscoflume/formats/text.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

std::optional<std::size_t> column_called(const TextRow &header,
                                         std::initializer_list<std::string_view> choices) {
  for (const std::string_view choice : choices)
    for (std::size_t c = 0; c < header.size(); ++c)
      if (without_unit(header[c]) == choice)
        return c;
  return std::nullopt;
}

struct PointColumns {
  char separator = 0;
  std::vector<std::size_t> coordinates;
  std::optional<std::size_t> name;
  std::size_t n_columns = 0;

  bool from_header(const TextRow &row, const DataFile &file, int dim) {
    const auto x = column_called(row, {"x", "easting", "east", "rechtswert", "e"}),
               y = column_called(row, {"y", "northing", "north", "hochwert", "n"});
    if (!x || (dim == 2 && !y))
      return false;
    coordinates = {*x, y.value_or(0)};
    coordinates.resize(dim);
    const std::vector<std::string> names(row.begin(), row.end());
    name = file.part.empty() ? column_of_names(names)
                             : find_part(file.part, names, file.path, "column");
    for (std::size_t c = 0; !name && c < row.size(); ++c)
      if (c != x && c != y && !row[c].empty() && without_unit(row[c]) != "z")
        name = c;
    return true;
  }

  /// Without a header there must be just the coordinates, and perhaps a name.
  bool from_data(const TextRow &row, int dim) {
    coordinates.clear();
    name.reset();
    for (std::size_t c = 0; c < row.size(); ++c)
      if (to_number_with_comma(row[c]))
        coordinates.push_back(c);
      else if (!name && !row[c].empty())
        name = c;
    const auto n_filled =
        std::size_t(std::ranges::count_if(row, [](auto field) { return !field.empty(); }));
    return std::ssize(coordinates) == dim && n_filled <= std::size_t(dim) + 1;
  }
};

/// Leaves `lines` at the first point. All above a header are titles.
PointColumns find_point_columns(Lines &lines, const DataFile &file, int dim) {
  PointColumns columns;
  const auto fits = [&](std::string_view line, const auto &read) {
    return std::ranges::any_of(std::string_view(";\t, "), [&](char mark) {
      const TextRow row = fields_of(line, mark);
      columns.separator = mark;
      columns.n_columns = row.size();
      return (line.find(mark) != std::string::npos || mark == ' ') && read(row);
    });
  };
  const auto as_data = [&](const TextRow &row) { return columns.from_data(row, dim); };
  for (Lines ahead = lines; ahead.advance();)
    if (fits(ahead.line, [&](const TextRow &row) {
          // Between blanks, "Gauges at x" would pass for a header.
          Lines next = ahead;
          return columns.from_header(row, file, dim) && next.advance() &&
                 (columns.separator != ' ' ||
                  to_number_with_comma(
                      field_at(fields_of(next.line, ' '), columns.coordinates[0])));
        })) {
      (lines = ahead).advance();
      const std::string_view unit =
          field_at(fields_of(lines.line, columns.separator), columns.coordinates[0]);
      if (unit == "m" || unit == "(m)" || unit == "[m]")
        lines.advance();
      return columns;
    }
  if (lines.advance() && file.part.empty() && fits(lines.line, as_data))
    return columns;
  const bool in_degrees = lower_case(lines.line).find("lon") != std::string::npos;
  throw InputError(file.path + ":" + std::to_string(lines.number) +
                   ": cannot tell the columns of " + quote(lines.line) +
                   "\n  Start with the header  name,x" + (dim == 2 ? ",y" : "") +
                   (in_degrees ? "  and project degrees into metres, with ogr2ogr." : ""));
}

std::string with_single_quotes(std::string_view field) {
  std::string text;
  for (std::size_t i = 0; i < field.size(); i += field.substr(i).starts_with("\"\"") ? 2 : 1)
    text += field[i];
  return text;
}

} // namespace

std::vector<Feature> read_point_list(std::string_view text, const DataFile &file, int dim) {
  Lines lines(text, /*comments_anywhere=*/false);
  const PointColumns columns = find_point_columns(lines, file, dim);
  DecimalMarks marks;
  std::vector<Feature> points;
  for (; !lines.line.empty(); lines.advance()) {
    const TextRow row = fields_of(lines.line, columns.separator);
    const auto refuse = [&](const std::string &why) {
      return InputError(file.path + ":" + std::to_string(lines.number) + ": cannot read " +
                        quote(lines.line) + "\n  " + why);
    };
    if (row.size() > columns.n_columns)
      throw refuse("It has more fields than the first line. Put a name that holds the separator in "
                   "quotes. Decimal commas need semicolons.");
    Vector<3> point;
    for (int d = 0; d < dim; ++d) {
      const std::string_view field = field_at(row, columns.coordinates[d]);
      const std::optional<double> value = marks.read(field, lines.number);
      if (!value)
        throw refuse(quote(field) + " is no finite number.");
      point[d] = *value;
    }
    points.push_back(
        {{{point}}, 0, columns.name ? with_single_quotes(field_at(row, *columns.name)) : ""});
  }
  marks.check(file.path, columns.separator);
  if (points.empty())
    throw InputError(file.path + ": it holds no points");
  return points;
}

} // namespace viscoflume::internal
