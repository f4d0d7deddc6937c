// The kernel against plain loops in double precision. Meant to be run under the sanitizers.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <random>
#include <thread>

#include "check.h"
#include "derived.h"
#include "record_source.h"
#include "spooled_file.h"
#include "stored.h"

using namespace ceos;

namespace {

constexpr int64_t kPrefix = 21;  // odd, so that no sample is aligned
constexpr int64_t kStart = 7;
constexpr int64_t kLostLine = 3;
std::mt19937 random_bits(1);

int64_t between(int64_t low, int64_t high) {
  return std::uniform_int_distribution<int64_t>(low, high)(random_bits);
}

class MemoryFile final : public File {
 public:
  explicit MemoryFile(bool cheap) : cheap_(cheap) {}
  int64_t size() const override { return static_cast<int64_t>(bytes.size()); }
  bool at_hand(Span) const override { return cheap_; }
  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override {
    count = std::clamp<int64_t>(size() - offset, 0, count);
    if (count > 0) std::memcpy(into, bytes.data() + offset, static_cast<size_t>(count));
    served += count;
    const auto holds = [=](Span span) {
      return span.begin <= offset && offset + count <= span.end;
    };
    if (watched && std::none_of(expected.begin(), expected.end(), holds)) ++surprises;
    return count;
  }
  void expect(const std::vector<Span>& spans) const override {
    if (watched) expected.insert(expected.end(), spans.begin(), spans.end());
  }

  std::vector<uint8_t> bytes;
  mutable std::atomic<int64_t> served{0};
  bool watched = false;  // by one thread
  mutable std::vector<Span> expected;
  mutable int64_t surprises = 0;

 private:
  bool cheap_;
};

// Complex samples with small whole parts, some of them zero.
struct Image {
  Image(int64_t width, int64_t height, bool cheap) : file(std::make_shared<MemoryFile>(cheap)) {
    const int64_t stride = kPrefix + 8 * width;
    const auto put = [&](uint32_t word) {
      for (int shift = 24; shift >= 0; shift -= 8) file->bytes.push_back(uint8_t(word >> shift));
    };
    file->bytes.resize(kStart);
    for (int64_t y = 0; y < height; ++y) {
      put(static_cast<uint32_t>(stride));
      put(y == kLostLine);
      file->bytes.resize(file->bytes.size() + kPrefix - 8);
      for (int64_t i = 0; i < 2 * width; ++i) {
        uint32_t word;
        std::memcpy(&word, &parts.emplace_back(float(random_bits() % 4)), 4);
        put(word);
      }
    }
    layout = {"image", Sample::CFloat32,
              true,    width,
              height,  kStart,
              0,       stride,
              kPrefix, {0, static_cast<uint32_t>(stride)},
              {},      {4, 1}};
  }

  const float* at(int64_t x, int64_t y) const { return parts.data() + 2 * (y * layout.width + x); }

  std::shared_ptr<MemoryFile> file;
  RecordLayout layout;
  std::vector<float> parts;
};

Cells random_cells(int64_t size) {
  const int64_t first = between(0, size - 1);
  if (between(0, 1)) {
    const int64_t each = between(1, std::min<int64_t>(size - first, between(0, 1) ? 4 : 150));
    return Cells::regular(first, between(1, (size - first) / each), each);
  }
  std::vector<Span> spans{{first, first + 1}};
  while (spans.back().end + 9 < size && spans.size() < 200) {
    const Span last = spans.back();
    const int64_t begin = last.begin + between(0, 4);
    spans.push_back({begin, std::max(last.end, begin + between(1, 4))});
  }
  return Cells::listed(spans);
}

// A buffer with no slack, spaced and bottom-up half of the time.
struct Buffer {
  Buffer(const Cells& rows, const Cells& columns, int64_t value_size) {
    const int64_t pixel = value_size + 3 * between(0, 1);
    const int64_t line = pixel * (columns.count() - 1) + value_size;
    bytes.resize(static_cast<size_t>(line * rows.count()));
    const bool flipped = between(0, 1);
    output = {bytes.data() + (flipped ? line * (rows.count() - 1) : 0),
              pixel,
              flipped ? -line : line,
              {}};
  }

  const std::byte* at(int64_t column, int64_t row) const {
    return output.line(row) + column * output.pixel_stride;
  }

  std::vector<std::byte> bytes;
  Output output;
};

void check_stored(const Image& image, const Cells& rows, const Cells& columns) {
  const RecordSource source(image.file, image.layout);
  const Buffer samples(rows, columns, 8), mask(rows, columns, 1);
  read_stored(source, {rows, columns, samples.output, 4});
  read_line_mask({&source}, {rows, columns, mask.output, 4});
  for (int64_t row = 0; row < rows.count(); ++row) {
    for (int64_t column = 0; column < columns.count(); ++column) {
      const int64_t line = rows[row].begin;
      CHECK(std::memcmp(samples.at(column, row), image.at(columns[column].begin, line), 8) == 0);
      CHECK((*mask.at(column, row) == std::byte{0}) == (line == kLostLine));
    }
  }
}

void check_derived(const Image& image, const Cells& rows, const Cells& columns, bool sloped) {
  Derivation derivation{Quantity::Power, Scale::Decibel, 1e-11, 0, 0, {}};
  if (sloped) derivation.grid = {{0, 10, 100}, {0, 50}, {1, 2, 1.1, 2.1, 2, 3}};
  const RecordSource source(image.file, image.layout);
  const Buffer buffer(rows, columns, 4);
  read_derived(&source, derivation, {rows, columns, buffer.output, 4});
  for (int64_t row = 0; row < rows.count(); ++row) {
    for (int64_t column = 0; column < columns.count(); ++column) {
      double sum = 0;
      double count = 0;
      for (int64_t y = rows[row].begin; y < rows[row].end; ++y) {
        for (int64_t x = columns[column].begin; x < columns[column].end && y != kLostLine; ++x) {
          const double power = std::pow(image.at(x, y)[0], 2) + std::pow(image.at(x, y)[1], 2);
          sum += power * (sloped ? 1 + double(x) / 50 + double(y) / 100 : 1);
          count += power > 0;
        }
      }
      float value;
      std::memcpy(&value, buffer.at(column, row), 4);
      CHECK(count > 0 ? std::abs(value - (10 * std::log10(sum / count) - 110)) < 1e-4
                      : std::isnan(value));
    }
  }
}

void random_requests_match_plain_loops() {
  for (int round = 0; round < 300; ++round) {
    const Image image(between(1, 160), between(1, 160), round % 2);
    const Cells rows = random_cells(image.layout.height),
                columns = random_cells(image.layout.width);
    check_stored(image, rows, columns);
    check_derived(image, rows, columns, round % 3 == 0);
  }
}

void large_requests_share_threads_and_a_file() {
  const Image image(1000, 600, true);
  std::thread other([&] {
    std::vector<std::byte> out(8 * 1000 * 600);
    read_stored(RecordSource(image.file, image.layout),
                {Cells::regular(0, 600), Cells::regular(0, 1000), {out.data(), 8, 8000, {}}, 3});
  });
  check_stored(image, Cells::regular(0, 600), Cells::regular(0, 1000));
  check_derived(image, Cells::regular(0, 75, 8), Cells::regular(0, 250, 4), false);
  check_derived(image, Cells::regular(0, 600), Cells::regular(0, 1000), true);
  other.join();
}

// A wide image is read a few lines at a time.
void cells_straddle_groups_of_lines() {
  for (const bool cheap : {true, false}) {
    const auto in_eights = [&](int64_t width) {
      const Image line(width, 1, cheap);
      return RecordSource(line.file, line.layout).lines_at_once({0, width}) == 8;
    };
    const int64_t width = in_eights(4'000) ? 4'000 : 20'000;  // it depends on the processor
    CHECK(in_eights(width));
    const Image image(width, 40, cheap);
    const Cells columns = Cells::regular(0, width / 4, 4);
    for (const int64_t looks : {5, 19}) {
      check_derived(image, Cells::regular(1, 38 / looks, looks), columns, looks == 5 && cheap);
    }
    check_stored(image, Cells::regular(1, 19, 2), columns);
  }
}

void scattered_reads_are_announced() {
  const Image image(9'000, 130, true);
  MemoryFile& file = *image.file;
  file.watched = true;
  const auto share_announced = [&](const Cells& rows, const Cells& columns) {
    file.expected.clear();
    std::vector<std::byte> out(static_cast<size_t>(8 * rows.count() * columns.count()));
    read_stored(RecordSource(image.file, image.layout),
                {rows, columns, {out.data(), 8, 8 * columns.count(), {}}, 1});
    int64_t bytes = 0;
    for (const Span span : file.expected) bytes += span.size();
    return static_cast<double>(bytes) / static_cast<double>(file.size());
  };
  const Cells all = Cells::regular(0, 130), across = Cells::regular(0, 9'000);
  CHECK(share_announced(all, Cells::regular(0, 10)) < 0.01);
  CHECK(share_announced(all, Cells::regular(5'000, 100)) < 0.5);
  CHECK(share_announced(Cells::regular(0, 65, 2), across) < 0.51);
  RecordLayout sound = image.layout;
  sound.lost.value = 2;
  file.expected.clear();
  CHECK(!RecordSource(image.file, sound).may_have_lost_lines() && file.surprises == 0);
  CHECK(share_announced(all, across) == 0);
}

void a_spool_fetches_each_byte_once() {
  for (const bool stream : {true, false}) {
    for (const int64_t limit : {0, 100'000, 1 << 30}) {
      const Image image(300, 300, false);
      const SpooledFile spool(image.file, stream, {"/tmp", limit});
      const auto read_at_random = [&](unsigned seed) {
        std::minstd_rand random(seed);
        for (int round = 0; round < 200; ++round) {
          std::vector<std::byte> out(random() % 30'000 + 1);
          const auto offset = static_cast<int64_t>(random() % image.file->bytes.size());
          const int64_t got = spool.read_at(offset, static_cast<int64_t>(out.size()), out.data());
          CHECK(got == std::min(static_cast<int64_t>(out.size()), spool.size() - offset));
          CHECK(std::memcmp(out.data(), image.file->bytes.data() + offset, size_t(got)) == 0);
        }
      };
      std::thread other(read_at_random, 1);
      read_at_random(2);
      other.join();
      CHECK(limit < spool.size() || image.file->served <= spool.size());
    }
  }
}

template <class Action>
std::string failure_of(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

void the_first_missing_line_is_reported() {
  for (const bool cheap : {true, false}) {
    const Image image(1000, 600, cheap);
    image.file->bytes.resize(static_cast<size_t>(kStart + 401 * image.layout.stride - 1));
    const std::string message =
        failure_of([&] { check_stored(image, Cells::regular(0, 600), Cells::regular(0, 1000)); });
    CHECK(message.find("image: line 400 ") == 0);
  }
}

void absurd_numbers_are_refused() {
  const Image image(8, 8, true);
  constexpr int64_t kLargest = std::numeric_limits<int64_t>::max();
  for (const int64_t bad : {int64_t{-1}, kLargest, -kLargest - 1, kLargest / 4}) {
    for (const auto member :
         {&RecordLayout::width, &RecordLayout::height, &RecordLayout::start,
          &RecordLayout::first_line, &RecordLayout::stride, &RecordLayout::pixel_offset}) {
      RecordLayout layout = image.layout;
      layout.*member = bad;
      CHECK(!failure_of([&] { RecordSource(image.file, layout); }).empty());
    }
    CHECK(!failure_of([&] { Cells::regular(bad, 1); }).empty());
    CHECK(!failure_of([&] { Cells::regular(0, bad); }).empty());
    CHECK(!failure_of([&] { Cells::regular(0, 1, bad); }).empty());
    CHECK(!failure_of([&] { LocalFile("/dev/null", bad); }).empty());
  }
  std::byte out[512];
  const RecordSource source(image.file, image.layout);
  const Cells all = Cells::regular(0, 8);
  CHECK(!failure_of([&] {
           read_stored(source, {Cells::regular(1, 8), all, {out, 8, 64, {}}});
         }).empty());
  CHECK(!failure_of([&] {
           read_stored(source, {Cells::listed({{0, kLargest}}), all, {out, 8, 64, {}}});
         }).empty());
  CHECK(!failure_of([&] { read_stored(source, {all, all, {out, 8, kLargest, {}}}); }).empty());
  const double nan = std::numeric_limits<double>::quiet_NaN();
  for (const Derivation& bad :
       {Derivation{Quantity::Power, Scale::Linear, nan, 0, 0, {}},
        Derivation{Quantity::Value, Scale::Linear, 1, 0, 0, {}},
        Derivation{Quantity::One, Scale::Linear, 1, 0, 0, {}},
        Derivation{Quantity::Power, Scale::Linear, 1, 0, 0, {{0, 1}, {0, 1}, {1, 1, 1}}},
        Derivation{Quantity::Power, Scale::Linear, 1, 0, 0, {{0, 0}, {0, nan}, {1, 1, 1, 1}}}}) {
    CHECK(!failure_of([&] { read_derived(&source, bad, {all, all, {out, 4, 32, {}}}); }).empty());
  }
}

}  // namespace

int main() {
  const auto tests = {
      random_requests_match_plain_loops,      large_requests_share_threads_and_a_file,
      the_first_missing_line_is_reported,     absurd_numbers_are_refused,
      a_spool_fetches_each_byte_once,         rough_ground_keeps_a_constant_image_constant,
      a_tiled_file_reads_alike_in_any_pieces, cells_straddle_groups_of_lines,
      scattered_reads_are_announced,          pieces_stop_at_the_end_of_a_file_or_member};
  for (const auto test : tests) test();
  std::printf("kernel: %zu passed, 0 failed\n", tests.size());
}
