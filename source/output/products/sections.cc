#include <viscoflume/output/log_file.h>
#include <viscoflume/output/numbering.h>
#include <viscoflume/output/schedule.h>

#include <numbers>

namespace viscoflume::internal {

namespace {

/// +1 if the way from a to b crosses a section forward, −1 if backward, and else 0.
template <int dim>
int crossing(const Segment<dim> &section, const Point<dim> &a, const Point<dim> &b) {
  if constexpr (dim == 1) {
    return int(b[0] > section.from[0]) - int(a[0] > section.from[0]);
  } else {
    const auto on_right = [](const Segment<2> &line, const Point<2> &p) {
      const Vector<2> way = line.to - line.from, offset = p - line.from;
      return int(way[1] * offset[0] > way[0] * offset[1]);
    };
    if (on_right({a, b}, section.from) == on_right({a, b}, section.to))
      return 0;
    return on_right(section, b) - on_right(section, a);
  }
}

/// Sums the scheme's own fluxes through the faces between the cells on the two sides of a line. So
/// what passes a closed ring of them is what the cells inside it gain.
template <int dim>
class Sections final : public Product<dim> {
public:
  explicit Sections(const typename Product<dim>::Context &the_context)
      : context(the_context), lines(context.problem.sections),
        interval(context.settings.output.gauge_interval),
        file(context, "sections", "section_bytes"), numbering("section", coordinates()),
        discharges(lines.size()), volumes(lines.size()) {
    // A common shift, so that no line meets the middle of a cell or a face.
    const double width = context.problem.domain.cell_width(context.problem.adaptivity.levels);
    const auto shift = tabulate<Vector<dim>>(
        [&](int d) { return 1e-5 * width * (d == 0 ? 1 : std::numbers::sqrt2); });
    for (Segment<dim> &line : lines)
      line = {line.from - shift, line.to - shift};
  }

  void follow_mesh(const Grid<dim> &grid) override {
    terms.clear();
    if (lines.empty())
      return;
    // Each owned cell answers for the way from its centre to its faces, and on to the outside.
    const auto add = [&](Index cell, const Vector<dim> &way, Index face, int outward,
                         bool on_boundary) {
      for (std::size_t s = 0; cell < grid.n_owned && s < lines.size(); ++s)
        if (const int sign = crossing(lines[s], grid.centre(cell), grid.centre(cell) + way))
          terms.push_back({s, face, -sign * outward, on_boundary});
    };
    for (Index face = 0; face < grid.left.size(); ++face) {
      const FaceShape<dim> &shape = grid.face_shapes[grid.shape_of_face[face]];
      add(grid.left[face], shape.from_left, face, 1, false);
      add(grid.right[face], shape.from_right, face, -1, false);
    }
    for (Index face = 0; face < grid.boundary_faces.size(); ++face)
      add(grid.boundary_faces[face].cell, 2.0 * grid.boundary_faces[face].shape.from_left, face, 1,
          true);
  }

  void plan(const OutputPosition &position, FilePlan &files) const override {
    file.plan(position, !lines.empty(), files);
  }

  void open(const OutputPosition &position) override {
    file.open(position, "time,section,discharge,volume", !lines.empty());
    for (std::size_t s = 0; s < lines.size(); ++s)
      volumes[s] = position.mark(numbering.mark(s));
    numbering.compare(position, context.warn);
  }

  void check() const override {
    std::vector<double> n_faces(lines.size());
    for (const Term &term : terms)
      n_faces[term.section] += 1;
    context.ranks.sum(n_faces);
    for (std::size_t s = 0; s < lines.size(); ++s)
      if (n_faces[s] == 0)
        context.settings.output.sections.refuse(
            "The section at " + describe(context.problem.sections[s].from) +
            " passes between no two cells: it is outside the domain, or too short.");
  }

  void before_step(const Moment<dim> &moment) override { last_time = moment.progress.time; }

  void after_step(const Moment<dim> &moment, const Exchange &exchange) override {
    if (lines.empty())
      return;
    std::fill(discharges.begin(), discharges.end(), 0);
    for (const Term &term : terms)
      discharges[term.section] += term.sign * (term.on_boundary ? exchange.from_outside()
                                                                : exchange.into_left())[term.face];
    moment.ranks.sum(discharges);

    const Progress &p = moment.progress;
    if (p.step == 1)
      write(0, 0);
    if (interval > 0)
      for_multiples(interval, last_time, p.time,
                    [&](double time, double share) { write(time, share * p.dt); });
    for (std::size_t s = 0; s < lines.size(); ++s)
      volumes[s] += p.dt * discharges[s];
  }

  void log(const Moment<dim> &moment, const Totals<dim> & /*totals*/) override {
    if (!lines.empty() && interval == 0 && moment.progress.step > 0)
      write(moment.progress.time, 0);
  }

  void save(const Moment<dim> & /*moment*/, OutputPosition &position) override {
    file.save(position);
    for (std::size_t s = 0; s < lines.size(); ++s)
      position.marks[numbering.mark(s)] = volumes[s];
    numbering.save(position);
  }

  void close(const Moment<dim> & /*moment*/, Summary & /*summary*/) override { file.close(); }

private:
  struct Term {
    std::size_t section;
    Index face;
    int sign; ///< of what flows into the face's left cell
    bool on_boundary;
  };

  std::vector<std::vector<double>> coordinates() const {
    std::vector<std::vector<double>> all;
    for (const Segment<dim> &line : lines) {
      all.emplace_back(line.from.components.begin(), line.from.components.end());
      all.back().insert(all.back().end(), line.to.components.begin(), line.to.components.end());
    }
    return all;
  }

  void write(double time, double since_volumes) {
    std::vector<LogFile::Row> rows;
    rows.reserve(lines.size());
    for (std::size_t s = 0; s < lines.size(); ++s)
      rows.push_back(
          {{time, double(s), discharges[s], volumes[s] + since_volumes * discharges[s]}});
    file.write(rows);
  }

  const typename Product<dim>::Context &context;
  std::vector<Segment<dim>> lines;
  double interval;
  LogFile file;
  Numbering numbering; ///< its marks hold the volumes, so that a new section starts from nothing
  std::vector<Term> terms;
  std::vector<double> discharges, volumes;
  double last_time = 0;
};

} // namespace

template <int dim>
ProductPointer<dim> make_sections(const typename Product<dim>::Context &context) {
  return std::make_unique<Sections<dim>>(context);
}

template ProductPointer<1> make_sections<1>(const Product<1>::Context &);
template ProductPointer<2> make_sections<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
