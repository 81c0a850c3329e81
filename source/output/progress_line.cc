#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/progress_line.h>

#include <unistd.h>

#include <iostream>

namespace viscoflume::internal {

namespace {

constexpr std::string_view erase_line = "\r\x1B[K";

/// mpirun gives its ranks a terminal for stdout even when it writes to a log, but none for stderr.
bool has_terminal() {
  return isatty(STDOUT_FILENO) == 1 && isatty(STDERR_FILENO) == 1;
}

std::string duration_text(double seconds) {
  if (seconds < 99)
    return exact(std::ceil(seconds)) + " s";
  return seconds < 5940 ? exact(std::round(seconds / 60)) + " min"
                        : rounded(seconds / 3600, 3) + " h";
}

} // namespace

ProgressLine::ProgressLine(bool is_enabled, double from, double to)
    : enabled(is_enabled), on_terminal(has_terminal()), start_time(from), end_time(to) {}

ProgressLine::~ProgressLine() {
  if (enabled && on_terminal)
    std::cout << erase_line << std::flush;
}

void ProgressLine::show(const Progress &progress, std::uint64_t n_cells) {
  if (!enabled)
    return;
  using namespace std::chrono_literals;
  const auto now = Clock::now();
  const double done = progress.time / end_time;
  if (on_terminal ? now - last_shown < 100ms
                  : now - last_shown < 30s && int(10 * done) <= tenths_shown)
    return;
  last_shown = now;
  tenths_shown = int(10 * done);

  const double seconds = std::chrono::duration<double>(now - start).count();
  const double left = seconds * (end_time - progress.time) / (progress.time - start_time);
  std::cout << (on_terminal ? erase_line : "") << int(100 * done)
            << " %  t = " << rounded(progress.time, 4) << "  step " << exact(progress.step)
            << "  dt = " << rounded(progress.dt, 3) << "  " << n_cells << " cells  "
            << duration_text(left) << " left" << (on_terminal ? "" : "\n") << std::flush;
}

} // namespace viscoflume::internal
