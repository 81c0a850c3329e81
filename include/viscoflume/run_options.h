#pragma once

namespace viscoflume {

struct RunOptions {
  bool resume = false;      ///< go on from the checkpoint in the output directory
  bool overwrite = false;   ///< start afresh even if that discards a checkpoint
  bool quiet = false;       ///< print no progress and no summary
  bool write_files = true;  ///< if not, the run keeps its tables in memory, and has no checkpoints
  bool keep_tables = false; ///< keep them in memory beside the files
};

/// Makes every running simulation write a checkpoint and throw RunError after its present step.
/// Safe in a signal handler; one rank is enough.
void request_stop() noexcept;

} // namespace viscoflume
