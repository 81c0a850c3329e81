#include <viscoflume/formats/raster.h>
#include <viscoflume/formats/table.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

namespace {

Table read_bed_file(const std::string &file, const Domain<1> &domain, const Ranks &ranks) {
  Table table(read_text(file, largest_data_file, ranks), file);
  const double from = domain.bounds().lower[0], to = domain.bounds().upper[0];
  const double rounding = 1e-9 * (to - from);
  if (from < table.first_x() - rounding || to > table.last_x() + rounding)
    throw InputError(file + ": the table, whose numbers start on line " +
                     std::to_string(table.first_line()) +
                     ", runs from x = " + exact(table.first_x()) + " to " + exact(table.last_x()) +
                     ", and does not cover the mesh from " + exact(from) + " to " + exact(to));
  return table;
}

Raster read_bed_file(const std::string &file, const Domain<2> &domain, const Ranks &ranks) {
  Raster raster(read_text(file, largest_data_file, ranks), file);
  if (domain.box)
    raster.check_covers(Domain<2>::of_box({domain.box->lower, domain.box->upper, {1, 1}}).cell({}));
  for (std::uint32_t tree = 0; tree < domain.cells.size(); ++tree)
    raster.check_covers(domain.cell({tree}));
  return raster;
}

} // namespace

template <int dim>
Bed<dim> read_bed(const Settings &s, const Vocabulary<dim> &vocabulary, const Domain<dim> &domain,
                  double slope, const Ranks &ranks) {
  if (s.bed.file.empty()) {
    const Formula<dim> elevation(s.bed.elevation, vocabulary);
    return {[=](const Point<dim> &p) { return elevation(p) - slope * p[0]; },
            elevation.is_constant() && slope == 0};
  }
  try {
    return {[survey = read_bed_file(s.bed.file.text, domain, ranks), slope](const Point<dim> &p) {
      if constexpr (dim == 1)
        return survey(p[0]) - slope * p[0];
      else
        return survey(p) - slope * p[0];
    }};
  } catch (const InputError &error) {
    throw InputError(s.bed.file.origin + ": Bed/File: " + error.what());
  }
}

template Bed<1> read_bed(const Settings &, const Vocabulary<1> &, const Domain<1> &, double,
                         const Ranks &);
template Bed<2> read_bed(const Settings &, const Vocabulary<2> &, const Domain<2> &, double,
                         const Ranks &);

} // namespace viscoflume::internal
