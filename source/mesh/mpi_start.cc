#include <viscoflume/mesh/mpi_start.h>

#include <deal.II/base/mpi.h>

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <map>

namespace viscoflume::internal {

namespace {

/// Holds signals back while it lives, and then puts their handlers back.
class KeptSignals {
public:
  KeptSignals() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &mask);
    for (int signal = 1; signal < NSIG; ++signal)
      sigaction(signal, nullptr, &actions.at(signal));
  }

  ~KeptSignals() {
    for (int signal = 1; signal < NSIG; ++signal)
      sigaction(signal, &actions.at(signal), nullptr);
    pthread_sigmask(SIG_SETMASK, &mask, nullptr);
  }

private:
  sigset_t mask{};
  std::array<struct sigaction, NSIG> actions{};
};

class KeptEnvironment {
public:
  ~KeptEnvironment() {
    for (const auto &[name, value] : variables())
      if (!before.contains(name))
        unsetenv(name.c_str());
    for (const auto &[name, value] : before)
      setenv(name.c_str(), value.c_str(), /*overwrite=*/1);
  }

private:
  static std::map<std::string, std::string> variables() {
    std::map<std::string, std::string> all;
    for (char **entry = environ; *entry != nullptr; ++entry) {
      const std::string text = *entry;
      all.emplace(text.substr(0, text.find('=')), text.substr(text.find('=') + 1));
    }
    return all;
  }

  const std::map<std::string, std::string> before = variables();
};

/// Prepares Open MPI for a process that no launcher has started, and must outlive MPI. Such a
/// process would spend a third of a second on a daemon, on networks and on shared memory. Without
/// the daemon all share one temporary folder, which each removes from under the others; so this one
/// gets its own.
class LoneStart {
public:
  LoneStart() {
    for (const char *const sign_of_launcher :
         {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD", "SLURM_PROCID"})
      if (std::getenv(sign_of_launcher) != nullptr)
        return;
    setenv("OMPI_MCA_ess_singleton_isolated", "1", /*overwrite=*/0);
    setenv("OMPI_MCA_pml", "ob1", /*overwrite=*/0);
    setenv("OMPI_MCA_btl", "self", /*overwrite=*/1);
    std::error_code error;
    std::string name = (std::filesystem::temp_directory_path(error) / "viscoflume-XXXXXX").string();
    if (!error && mkdtemp(name.data()) != nullptr) {
      folder = name;
      setenv("TMPDIR", folder.c_str(), /*overwrite=*/1);
    }
  }

  ~LoneStart() {
    std::error_code ignored;
    if (!folder.empty())
      std::filesystem::remove_all(folder, ignored);
  }

private:
  std::string folder;
};

} // namespace

struct MpiStart::Parts {
  LoneStart lone_start;
  int n_arguments = 0; // PETSc would take the program's for its own
  char **arguments = nullptr;
  dealii::Utilities::MPI::MPI_InitFinalize mpi{n_arguments, arguments, /*max_num_threads=*/1};
};

MpiStart::MpiStart() {
  const KeptSignals signals;
  const KeptEnvironment environment;
  parts = std::make_unique<Parts>();
}

MpiStart::~MpiStart() {
  const KeptSignals signals;
  parts.reset();
}

} // namespace viscoflume::internal
