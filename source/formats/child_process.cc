#include <viscoflume/errors.h>
#include <viscoflume/formats/bytes.h>
#include <viscoflume/formats/child_process.h>

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <cstring>

namespace viscoflume::internal {

namespace {

[[noreturn]] void be_child(const std::function<std::string()> &work, unsigned most_seconds,
                           int out) {
  const rlimit no_core{0, 0}, time{most_seconds, most_seconds};
  setrlimit(RLIMIT_CORE, &no_core);
  setrlimit(RLIMIT_CPU, &time);
  for (const int signal : {SIGSEGV, SIGABRT, SIGBUS, SIGFPE, SIGINT, SIGTERM})
    std::signal(signal, SIG_DFL);
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    dup2(nowhere, stream);
  try {
    const std::string answer = work();
    std::string text;
    append_bytes(text, answer.size());
    text += answer;
    std::FILE *const stream = fdopen(out, "w");
    const bool sent = std::fwrite(text.data(), 1, text.size(), stream) == text.size();
    _exit(sent && std::fclose(stream) == 0 ? 0 : 1);
  } catch (...) {
    _exit(1);
  }
}

} // namespace

std::optional<std::string> run_in_child_process(const std::function<std::string()> &work,
                                                unsigned most_seconds) {
  std::array<int, 2> ends{};
  const pid_t child = pipe(ends.data()) == 0 ? fork() : -1;
  if (child < 0)
    throw RunError(std::string("cannot start a process: ") + std::strerror(errno));
  if (child == 0)
    be_child(work, most_seconds, ends[1]);

  close(ends[1]);
  std::string text;
  std::array<char, 1U << 16U> buffer;
  for (ssize_t n = 1; n > 0 || (n < 0 && errno == EINTR);)
    if (n = read(ends[0], buffer.data(), buffer.size()); n > 0)
      text.append(buffer.data(), n);
  close(ends[0]);
  // Its status is lost in a program that ignores SIGCHLD, so the text says whether it is whole.
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  std::string_view answer = text;
  if (answer.size() < sizeof(std::size_t) ||
      take_bytes<std::size_t>(answer) != text.size() - sizeof(std::size_t))
    return std::nullopt;
  return std::string(answer);
}

} // namespace viscoflume::internal
