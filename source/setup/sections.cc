#include <viscoflume/parameters/entry.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

template <int dim>
std::vector<Segment<dim>> read_sections(const Source &source) {
  std::vector<Segment<dim>> sections;
  for (const std::string_view item : split(source.text, ';')) {
    if (item.empty())
      continue;
    if constexpr (dim == 1) {
      const Point<1> point =
          read_numbers<1>(source, item, "Allowed: positions with decimal points, as in  0.5; 0.8");
      sections.push_back({point, point});
    } else {
      const Vector<4> ends = read_numbers<4>(
          source, item, "Allowed: lines with decimal points, as in  x0, y0, x1, y1; ...");
      sections.push_back({{{ends[0], ends[1]}}, {{ends[2], ends[3]}}});
    }
  }
  return sections;
}

template std::vector<Segment<1>> read_sections(const Source &);
template std::vector<Segment<2>> read_sections(const Source &);

} // namespace viscoflume::internal
