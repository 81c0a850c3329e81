#include <viscoflume/mesh/box_index.h>

#define BOOST_ALLOW_DEPRECATED_HEADERS // Boost 1.74 includes one itself
#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace viscoflume::internal {

namespace {

namespace geometry = boost::geometry;
using Corner = geometry::model::point<double, 2, geometry::cs::cartesian>;
using Item = std::pair<geometry::model::box<Corner>, std::size_t>;

Item::first_type box_of(const Extent &box) {
  return {{box.lower[0], box.lower[1]}, {box.upper[0], box.upper[1]}};
}

} // namespace

struct BoxIndex::Tree {
  geometry::index::rtree<Item, geometry::index::linear<16>> items;
};

BoxIndex::BoxIndex(const std::vector<Extent> &boxes) {
  std::vector<Item> items;
  items.reserve(boxes.size());
  for (const Extent &box : boxes)
    items.emplace_back(box_of(box), items.size());
  tree = std::make_shared<Tree>(Tree{{items.begin(), items.end()}});
}

std::vector<std::size_t> BoxIndex::meeting(const Extent &box) const {
  std::vector<std::size_t> found;
  tree->items.query(geometry::index::intersects(box_of(box)),
                    boost::make_function_output_iterator(
                        [&](const Item &item) { found.push_back(item.second); }));
  std::sort(found.begin(), found.end());
  return found;
}

std::size_t BoxIndex::nearest(const Point<2> &point) const {
  Item found;
  tree->items.query(geometry::index::nearest(Corner(point[0], point[1]), 1), &found);
  return found.second;
}

} // namespace viscoflume::internal
