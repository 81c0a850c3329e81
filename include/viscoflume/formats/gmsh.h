#pragma once

#include <viscoflume/mesh/domain.h>
#include <viscoflume/mesh/ranks.h>

#include <filesystem>

namespace viscoflume::internal {

/// Reads a Gmsh mesh on the root, for all ranks. p4est takes only quadrilaterals, so if there are
/// triangles, each is split into three and each quadrilateral into four. Throws InputError.
Domain<2> read_gmsh(const std::filesystem::path &file, const Ranks &ranks);

} // namespace viscoflume::internal
