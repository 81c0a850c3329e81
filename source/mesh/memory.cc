#include <viscoflume/numerics/number_text.h>
#include <viscoflume/mesh/memory.h>

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

namespace viscoflume::internal {

namespace {

/// The machine's memory, or its container's.
double machine_memory() {
  double bytes = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
  for (const char *file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(file) >> limit)
      bytes = std::min(bytes, limit);
  return bytes;
}

double address_space_limit() {
  rlimit limit{};
  getrlimit(RLIMIT_AS, &limit);
  return double(limit.rlim_cur);
}

} // namespace

std::string lack_of_memory(double n_cells, int dim, const Ranks &ranks) {
  constexpr double most_cells = 2e9; // deal.II numbers them in 32 bits by default
  // In 1D every rank holds the whole triangulation.
  const double needed = n_cells * (dim == 1 ? 300 + 300 * ranks.size() : 1200);
  constexpr double trifle = 1e8;
  if (needed < trifle)
    return "";

  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.communicator(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const int ranks_here = Ranks(machine).size();
  MPI_Comm_free(&machine);
  const double available =
      ranks.sum(std::min(machine_memory() / ranks_here, address_space_limit()));
  if (needed > available)
    return "about " + rounded(needed / 1e9, 3) + " GB of memory for " + rounded(n_cells) +
           " cells, and there are " + rounded(available / 1e9, 3) + " GB";
  if (n_cells > most_cells)
    return rounded(n_cells) + " cells, and the limit is " + rounded(most_cells);
  return "";
}

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * double(usage.ru_maxrss);
}

} // namespace viscoflume::internal
