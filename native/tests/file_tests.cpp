// Local files against the bytes that were written.
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <random>

#include "check.h"
#include "file.h"

using namespace ceos;

namespace {

constexpr int64_t kSize = 400'000;

struct Written {
  Written() : bytes(kSize) {
    std::minstd_rand random(1);
    for (std::byte& each : bytes) each = static_cast<std::byte>(random());
    const int descriptor = ::mkstemp(path);
    CHECK(::write(descriptor, bytes.data(), bytes.size()) == kSize);
    ::close(descriptor);
  }
  ~Written() { ::unlink(path); }

  char path[32] = "/tmp/ceos-test-XXXXXX";
  std::vector<std::byte> bytes;
};

// Neighbours, repeats, empty spans and gaps of either kind; at times more than one call takes.
std::vector<Span> random_spans(std::minstd_rand& random) {
  const auto below = [&](int64_t end) { return static_cast<int64_t>(random()) % end; };
  const bool dense = below(2);
  std::vector<Span> spans;
  for (int64_t at = below(kSize), left = below(1500); left > 0; --left) {
    const int64_t kind = dense ? 0 : below(20);
    at = std::max<int64_t>(0, at + (kind == 1 ? -below(500) : below(kind == 2 ? 3 * kMaxSkip : 3)));
    spans.push_back({at, at + below(200)});
    at = spans.back().end;
  }
  return spans;
}

void check_pieces(const File& file, const std::byte* expected, const std::vector<Span>& spans) {
  std::vector<std::vector<std::byte>> buffers;
  std::vector<Piece> pieces;
  for (const Span span : spans) {
    pieces.push_back(
        {span.begin, span.size(), buffers.emplace_back(static_cast<size_t>(span.size())).data()});
  }
  const auto is_cut = [&](Span span) { return span.size() > 0 && span.end > file.size(); };
  const size_t whole = file.read_pieces(pieces);
  CHECK(spans.begin() + static_cast<int64_t>(whole) ==
        std::find_if(spans.begin(), spans.end(), is_cut));
  for (size_t i = 0; i < whole; ++i) {
    CHECK(buffers[i].empty() ||
          std::equal(buffers[i].begin(), buffers[i].end(), expected + spans[i].begin));
  }
}

}  // namespace

void pieces_stop_at_the_end_of_a_file_or_member() {
  const Written written;
  std::minstd_rand random(2);
  // The whole file, a member in its middle, and a member that the file's end cuts short.
  for (const Span member : {Span{0, -1}, Span{999, 300'000}, Span{200'000, 2 * kSize}}) {
    const LocalFile file(written.path, member.begin, member.size());
    for (int round = 0; round < 40; ++round) {
      check_pieces(file, written.bytes.data() + member.begin, random_spans(random));
    }
  }
}
