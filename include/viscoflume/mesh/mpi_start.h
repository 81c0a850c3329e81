#pragma once

#include <memory>

namespace viscoflume::internal {

/// Starts MPI and deal.II for as long as it lives, and leaves the process as it found it. PETSc,
/// which deal.II starts, would reset the handlers of signals. And what Open MPI puts into the
/// environment would keep the programs that this process starts from starting theirs.
class MpiStart {
public:
  MpiStart();
  MpiStart(const MpiStart &) = delete;
  MpiStart &operator=(const MpiStart &) = delete;
  ~MpiStart();

private:
  struct Parts;
  std::unique_ptr<Parts> parts;
};

} // namespace viscoflume::internal
