#include <viscoflume/errors.h>
#include <viscoflume/formats/delimited.h>
#include <viscoflume/formats/point_list.h>
#include <viscoflume/formats/text.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

std::optional<std::size_t> column_called(const TextRow &header,
                                         std::initializer_list<std::string_view> choices) {
  // POINT_X and X-Coordinate become pointx and xcoord.
  const auto joined = [](std::string_view name) {
    std::string letters = lower_case(name.substr(0, name.find_first_of("([")));
    std::erase_if(letters, [](char c) { return c == '_' || c == '-' || c == ' ' || c == '.'; });
    return letters.substr(0, letters.find("inate"));
  };
  for (const std::string_view choice : choices)
    for (std::size_t c = 0; c < header.size(); ++c)
      if (without_unit(header[c]) == choice || joined(header[c]) == choice)
        return c;
  return std::nullopt;
}

struct PointColumns {
  char separator = 0;
  std::vector<std::size_t> coordinates;
  std::optional<std::size_t> name;
  std::string label_of_x;
  std::size_t n_columns = 0;
  std::size_t n_lines_above = 0; ///< of titles and headers

  bool from_header(const TextRow &row, const DataFile &file, int dim) {
    const auto x = column_called(row, {"x", "easting", "east", "rechtswert", "xcoord", "pointx",
                                       "coordx", "posx", "utmx", "e"}),
               y = column_called(row, {"y", "northing", "north", "hochwert", "ycoord", "pointy",
                                       "coordy", "posy", "utmy", "n"});
    if (!x || (dim == 2 && !y))
      return false;
    coordinates = {*x, y.value_or(0)};
    coordinates.resize(dim);
    label_of_x = row[*x];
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
    label_of_x.clear();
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

/// All lines above a header are titles.
PointColumns find_point_columns(std::string_view text, const DataFile &file, int dim) {
  Lines lines(text, Comments::whole_lines);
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
          next.advance();
          return columns.from_header(row, file, dim) &&
                 (columns.separator != ' ' || next.line.empty() ||
                  to_number_with_comma(
                      field_at(fields_of(next.line, ' '), columns.coordinates[0])));
        })) {
      (lines = ahead).advance();
      const std::string_view unit =
          field_at(fields_of(lines.line, columns.separator), columns.coordinates[0]);
      const bool has_units = unit == "m" || unit == "(m)" || unit == "[m]";
      columns.n_lines_above = has_units ? lines.number : ahead.number;
      return columns;
    }
  if (!lines.advance()) // all may be named as #1 is
    (lines = Lines(text, Comments::none)).advance();
  if (file.part.empty() && fits(lines.line, as_data))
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

FeatureFile read_point_list(std::string_view text, const DataFile &file, int dim) {
  const PointColumns columns = find_point_columns(text, file, dim);
  DecimalMarks marks;
  FeatureFile result;
  result.label = columns.label_of_x;
  std::vector<Feature> &points = result.features;
  for (Lines lines(text, Comments::none); lines.advance();) {
    const TextRow row = fields_of(lines.line, columns.separator);
    if (lines.number <= columns.n_lines_above)
      continue;
    // "#1" is a name, but "# weir" a point that was put aside, or a remark.
    if (const std::string_view line = trim(lines.line); line.starts_with('#')) {
      const bool is_point = std::ranges::all_of(columns.coordinates, [&](std::size_t c) {
        return to_number_with_comma(field_at(row, c)).has_value();
      });
      const bool is_named = line.find_first_of("0123456789") == 1;
      if (is_point && !is_named)
        result.cautions.push_back(
            file.path + ":" + std::to_string(lines.number) + ": " + quote(line) +
            " is taken for a comment. If it is a point, put its name in quotes");
      if (!is_point || !is_named)
        continue;
    }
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
  return result;
}

} // namespace viscoflume::internal
