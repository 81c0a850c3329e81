#include <viscoflume/errors.h>
#include <viscoflume/formats/child_process.h>
#include <viscoflume/formats/foreign.h>
#include <viscoflume/formats/gmsh.h>
#include <viscoflume/formats/output_file.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/mesh/coarse_cells.h>
#include <viscoflume/numerics/number_text.h>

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
  bool lists_names = false;
  std::map<Tag, std::array<double, 3>> nodes;
  std::vector<std::vector<Tag>> polygons;
  std::map<TagPair, std::set<std::string>> edge_names;

  template <typename Archive>
  void serialize(Archive &archive, unsigned /*version*/) {
    archive &error &lists_names &nodes &polygons &edge_names;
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
  gmsh::clear(); // the program that this process is a copy of may have a model of its own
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
            {"#" + std::to_string(group),
             name.empty() ? "#" + std::to_string(group) : as_utf8(name)});
  }
}
#else
void load(const std::string &, Contents &) {
  throw InputError("this build has no Gmsh library, which reading a mesh needs");
}
#endif

/// The mesh in a file, in the one form that Gmsh reads. It would run a file that is no mesh as a
/// script, and take a cut one for a smaller mesh.
std::string plain_mesh(const std::filesystem::path &file) {
  std::string bytes = read_bytes(file, std::uintmax_t{4} << 30U);
  refuse_foreign_format(file, bytes);
  const std::string opening = "$MeshFormat";
  std::string_view format =
      std::string_view(bytes).substr(std::min(bytes.find(opening), bytes.size()), 40);
  take_word(format);
  take_word(format);
  if (take_word(format) != "1") // which stands for binary
    bytes = decode(bytes, file.string());
  const auto start = bytes.find(opening);
  if (start == std::string::npos || !trim(bytes).starts_with('$'))
    throw InputError(file.string() + ": this is not a Gmsh mesh, which starts with $MeshFormat\n  "
                                     "gmsh -2 makes one from a .geo file.");
  if (bytes.find("$EndNodes") == std::string::npos ||
      bytes.rfind("$EndElements") == std::string::npos)
    throw InputError(file.string() + ": the mesh is damaged: it is cut short");
  return bytes.erase(0, start);
}

/// A copy in a folder of its own, since Gmsh also runs the scripts that lie beside a mesh.
class LoneCopy {
public:
  explicit LoneCopy(const std::string &bytes)
      : folder((std::filesystem::temp_directory_path() / "viscoflume-XXXXXX").string()) {
    if (mkdtemp(folder.data()) == nullptr)
      throw InputError("cannot make the temporary folder " + folder + "; set TMPDIR");
    write_file(path(), bytes);
  }
  LoneCopy(const LoneCopy &) = delete;
  LoneCopy &operator=(const LoneCopy &) = delete;

  ~LoneCopy() {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }

  std::string path() const { return folder + "/mesh.msh"; }

private:
  std::string folder;
};

/// Gmsh can crash or hang on a damaged file, so it runs in a process of its own.
std::string serialised_contents(const std::filesystem::path &file) {
  const std::string bytes = plain_mesh(file);
  const LoneCopy copy(bytes);
  const auto text = run_in_child_process(
      [&] {
        Contents contents;
        try {
          contents.lists_names = bytes.starts_with("$MeshFormat\n2") &&
                                 bytes.find("$PhysicalNames") != std::string::npos;
          load(copy.path(), contents);
        } catch (const std::bad_alloc &) {
          contents.error = "there is not enough memory to read the mesh";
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
      20 + unsigned(bytes.size() >> 20U));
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
    if (contents.lists_names && contents.edge_names.empty())
      domain.naming_hint = " In format 2.2, Mesh.SaveAll drops the physical groups: save without "
                           "it, or in format 4.1.";
    domain.orient_cells();
    refuse_seams_and_overlaps(domain);
  }

  Domain<2> domain;

private:
  std::uint32_t add_vertex(const Vector<3> &point) {
    domain.vertices.push_back({{point[0], point[1]}});
    domain.heights.push_back(point[2]);
    return std::uint32_t(domain.vertices.size()) - 1;
  }

  /// The vertex halfway between two nodes, or at one node given twice.
  std::uint32_t vertex(Tag a, Tag b) {
    const auto [entry, is_new] = vertices.emplace(std::minmax(a, b), 0);
    if (is_new)
      entry->second = add_vertex(0.5 * (position(a) + position(b)));
    return entry->second;
  }

  Vector<3> position(Tag tag) const {
    const auto node = contents.nodes.find(tag);
    if (node == contents.nodes.end() ||
        !std::isfinite(node->second[0] + node->second[1] + node->second[2]))
      throw InputError("the mesh is damaged: node " + std::to_string(tag) + " has no position");
    return {node->second};
  }

  void add_cells(const std::vector<Tag> &p) {
    if (!splitting) {
      domain.cells.push_back(
          {vertex(p[0], p[0]), vertex(p[1], p[1]), vertex(p[3], p[3]), vertex(p[2], p[2])});
      return;
    }
    const std::size_t n = p.size();
    Vector<3> sum;
    for (const Tag tag : p)
      sum = sum + (position(tag) - position(p[0]));
    const std::uint32_t centre = add_vertex(position(p[0]) + 1.0 / double(n) * sum);
    for (std::size_t i = 0; i < n; ++i)
      domain.cells.push_back({vertex(p[i], p[i]), vertex(p[i], p[(i + 1) % n]),
                              vertex(p[i], p[(i + n - 1) % n]), centre});
  }

  /// Each set of physical groups that an outer or an inner edge can be in gets an id.
  void name_boundaries() {
    std::map<std::pair<std::set<std::string>, bool>, unsigned> ids;
    domain.boundary_names.resize(1);
    for (const auto &[edge, names] : contents.edge_names) {
      const auto uses = edge_uses.find(edge);
      if (uses == edge_uses.end())
        continue;
      const bool is_inner = uses->second > 1;
      const auto [id, is_new] =
          ids.emplace(std::pair(names, is_inner), domain.boundary_names.size());
      if (is_new)
        domain.boundary_names.emplace_back(names.rbegin(), names.rend());
      const auto [a, b] = edge;
      for (const auto &[end, other] : {TagPair(a, b), TagPair(b, a)})
        (is_inner ? domain.inner_ids : domain.boundary_ids)[std::minmax(
            {vertex(end, end), vertex(splitting ? end : other, other)})] = id->second;
    }
  }

  const Contents &contents;
  bool splitting = false;
  std::map<TagPair, unsigned> edge_uses;
  std::map<TagPair, std::uint32_t> vertices;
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
