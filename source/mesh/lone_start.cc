#include <viscoflume/mesh/lone_start.h>

#include <cstdlib>
#include <filesystem>

namespace viscoflume::internal {

LoneStart::LoneStart() {
  for (const char *const sign_of_launcher :
       {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD", "SLURM_PROCID"})
    if (std::getenv(sign_of_launcher) != nullptr)
      return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", /*overwrite=*/0);
  setenv("OMPI_MCA_pml", "ob1", /*overwrite=*/0);
  std::error_code error;
  std::string name = (std::filesystem::temp_directory_path(error) / "viscoflume-XXXXXX").string();
  if (!error && mkdtemp(name.data()) != nullptr) {
    folder = name;
    setenv("OMPI_MCA_orte_tmpdir_base", folder.c_str(), /*overwrite=*/0);
  }
}

LoneStart::~LoneStart() {
  std::error_code ignored;
  if (!folder.empty())
    std::filesystem::remove_all(folder, ignored);
}

} // namespace viscoflume::internal
