#include <viscoflume/errors.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/formats/child_process.h>
#include <viscoflume/formats/gmsh.h>
#include <viscoflume/formats/text.h>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/array.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/set.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#ifdef VISCOFLUME_WITH_GMSH
#include <gmsh.h>
#endif

#include <algorithm>
#include <sstream>

namespace viscoflume::internal {

namespace {

using Tag = std::size_t;
using TagPair = std::pair<Tag, Tag>;

/// What Gmsh finds in a file.
struct Contents {
  std::string error;
  std::map<Tag, std::array<double, 3>> nodes;
  std::vector<std::vector<Tag>> polygons;
  std::map<TagPair, std::set<std::string>> edge_names;

  template <typename Archive>
  void serialize(Archive &archive, unsigned /*version*/) {
    archive &error &nodes &polygons &edge_names;
  }
};

#ifdef VISCOFLUME_WITH_GMSH
/// The nodes of each element of a dimension and an entity (−1: all), which must be of first order.
std::vector<std::vector<Tag>> elements_of(int dim, int entity = -1) {
  std::vector<int> types;
  std::vector<std::vector<Tag>> tags, nodes, elements;
  gmsh::model::mesh::getElements(types, tags, nodes, dim, entity);
  for (std::size_t t = 0; t < types.size(); ++t) {
    constexpr int quadrilateral = 3; // lines are type 1, and triangles 2
    if (dim == 3)
      throw InputError("this is a 3D mesh; make a plane one, with gmsh -2");
    if (types[t] > quadrilateral)
      throw InputError("the mesh has elements of higher order; make it with gmsh -order 1");
    for (auto node = nodes[t].begin(); node != nodes[t].end(); node += types[t] + 1)
      elements.emplace_back(node, node + types[t] + 1);
  }
  return elements;
}

void load(const std::string &file, Contents &contents) {
  gmsh::initialize(0, nullptr, /*readConfigFiles=*/false);
  gmsh::merge(file);
  elements_of(3);
  contents.polygons = elements_of(2);

  std::vector<Tag> tags;
  std::vector<double> xyz, unused;
  gmsh::model::mesh::getNodes(tags, xyz, unused, -1, -1, false, false);
  for (std::size_t i = 0; i < tags.size(); ++i)
    contents.nodes[tags[i]] = {xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]};

  gmsh::vectorpair groups;
  gmsh::model::getPhysicalGroups(groups, 1);
  for (const auto &[dim, group] : groups) {
    std::string name;
    std::vector<int> curves;
    gmsh::model::getPhysicalName(dim, group, name);
    gmsh::model::getEntitiesForPhysicalGroup(dim, group, curves);
    for (const int curve : curves)
      for (const std::vector<Tag> &line : elements_of(1, curve))
        contents.edge_names[std::minmax(line[0], line[1])].insert(
            {std::to_string(group), name.empty() ? std::to_string(group) : name});
  }
}
#else
void load(const std::string &, Contents &) {
  throw InputError("this build has no Gmsh library, which reading a mesh needs");
}
#endif

/// Gmsh runs a file that is no mesh as a script, and takes a cut one for a smaller mesh.
void check_frame(const std::filesystem::path &file) {
  const std::string bytes = read_bytes(file, std::uintmax_t{4} << 30U);
  if (!bytes.starts_with("$MeshFormat"))
    throw InputError(file.string() + ": this is not a Gmsh mesh, which starts with $MeshFormat\n" +
                     "  gmsh -2 makes one from a .geo file. An editor must keep its encoding.");
  if (bytes.find("$EndNodes") == std::string::npos ||
      bytes.rfind("$EndElements") == std::string::npos)
    throw InputError(file.string() + ": the mesh is damaged: it is cut short");
}

/// Gmsh can crash or hang on a damaged file, so it runs in a process of its own.
std::string serialised_contents(const std::filesystem::path &file) {
  check_frame(file);
  const auto text = run_in_child_process(
      [&] {
        Contents contents;
        try {
          load(file.string(), contents);
        } catch (const InputError &error) {
          contents.error = error.what();
        } catch (const std::string &error) {
          contents.error = "the mesh is damaged: " + quote(error);
        } catch (const std::runtime_error &error) {
          contents.error = "the mesh is damaged: " + quote(error.what());
        }
        std::ostringstream out;
        boost::archive::binary_oarchive(out) << contents;
        return out.str();
      },
      20 + unsigned(std::filesystem::file_size(file) >> 20U));
  if (!text)
    throw InputError(file.string() + ": the mesh is damaged: Gmsh cannot read it");
  return *text;
}

class DomainBuilder {
public:
  explicit DomainBuilder(const Contents &the_contents) : contents(the_contents) {
    if (contents.polygons.empty())
      throw InputError("the mesh has no triangles or quadrilaterals\n  Once a .geo file has "
                       "physical groups, it needs a Physical Surface too.");
    // Format 2.2 repeats an element for each physical group that it is in.
    std::set<std::vector<Tag>> seen;
    std::vector<std::vector<Tag>> polygons;
    for (const std::vector<Tag> &polygon : contents.polygons)
      if (seen.insert(polygon).second) {
        polygons.push_back(polygon);
        splitting |= polygon.size() == 3;
        for (std::size_t i = 0; i < polygon.size(); ++i)
          ++edge_uses[std::minmax(polygon[i], polygon[(i + 1) % polygon.size()])];
      }
    for (const std::vector<Tag> &polygon : polygons)
      add_cells(polygon);
    name_boundaries();
    const Box<2> bounds = domain.bounds();
    if (z_high - z_low >
        1e-9 * (bounds.upper[0] - bounds.lower[0] + bounds.upper[1] - bounds.lower[1]))
      throw InputError("this is a 3D mesh: it does not lie in a plane of constant z\n  Give the "
                       "heights in subsection Bed.");
    domain.orient_cells();
  }

  Domain<2> domain;

private:
  std::uint32_t add_vertex(const Point<2> &point) {
    domain.vertices.push_back(point);
    return std::uint32_t(domain.vertices.size()) - 1;
  }

  /// The vertex halfway between two nodes, or at one node given twice.
  std::uint32_t vertex(Tag a, Tag b) {
    const auto [entry, is_new] = vertices.emplace(std::minmax(a, b), 0);
    if (is_new)
      entry->second = add_vertex(0.5 * (position(a) + position(b)));
    return entry->second;
  }

  Point<2> position(Tag tag) {
    const auto node = contents.nodes.find(tag);
    if (node == contents.nodes.end() ||
        !std::isfinite(node->second[0] + node->second[1] + node->second[2]))
      throw InputError("the mesh is damaged: node " + std::to_string(tag) + " has no position");
    z_low = std::min(z_low, node->second[2]);
    z_high = std::max(z_high, node->second[2]);
    return {{node->second[0], node->second[1]}};
  }

  void add_cells(const std::vector<Tag> &p) {
    if (!splitting) {
      domain.cells.push_back(
          {vertex(p[0], p[0]), vertex(p[1], p[1]), vertex(p[3], p[3]), vertex(p[2], p[2])});
      return;
    }
    const std::size_t n = p.size();
    Vector<2> sum;
    for (const Tag tag : p)
      sum = sum + (position(tag) - position(p[0]));
    const std::uint32_t centre = add_vertex(position(p[0]) + 1.0 / double(n) * sum);
    for (std::size_t i = 0; i < n; ++i)
      domain.cells.push_back({vertex(p[i], p[i]), vertex(p[i], p[(i + 1) % n]),
                              vertex(p[i], p[(i + n - 1) % n]), centre});
  }

  /// Each set of physical groups that a boundary edge can be in gets an id.
  void name_boundaries() {
    std::map<std::set<std::string>, unsigned> ids;
    domain.boundary_names.resize(1);
    for (const auto &[edge, names] : contents.edge_names) {
      if (const auto uses = edge_uses.find(edge); uses == edge_uses.end() || uses->second != 1)
        continue;
      const auto [id, is_new] = ids.emplace(names, domain.boundary_names.size());
      if (is_new)
        domain.boundary_names.emplace_back(names.rbegin(), names.rend());
      const auto [a, b] = edge;
      for (const auto &[end, other] : {TagPair(a, b), TagPair(b, a)})
        domain
            .boundary_ids[std::minmax({vertex(end, end), vertex(splitting ? end : other, other)})] =
            id->second;
    }
  }

  const Contents &contents;
  bool splitting = false;
  std::map<TagPair, unsigned> edge_uses;
  std::map<TagPair, std::uint32_t> vertices;
  double z_low = std::numeric_limits<double>::infinity(), z_high = -z_low;
};

} // namespace

Domain<2> read_gmsh(const std::filesystem::path &file, const Ranks &ranks) {
  std::string text;
  ranks.on_root([&] { text = serialised_contents(file); });
  std::istringstream in(ranks.broadcast(std::move(text)));
  Contents contents;
  boost::archive::binary_iarchive(in) >> contents;
  try {
    if (!contents.error.empty())
      throw InputError(contents.error);
    return DomainBuilder(contents).domain;
  } catch (const InputError &error) {
    throw InputError(file.string() + ": " + error.what());
  }
}

} // namespace viscoflume::internal
