#include "derived.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "cell_means.h"
#include "line_group.h"
#include "loops.h"
#include "parallel.h"

namespace ceos {
namespace {

constexpr float kNoData = std::numeric_limits<float>::quiet_NaN();

// A visit holds each line once, but for the one that neighbouring cells may share.
int64_t most_lines(const Cells& rows) { return rows.extent().size() + rows.count() - 1; }

class DerivedSink final : public LineSink {
 public:
  DerivedSink(const Source* source, const Derivation& derivation, const Request& request,
              Pace& pace)
      : source_(source),
        derivation_(derivation),
        request_(request),
        pace_(pace),
        extent_(request.columns.extent()),
        grid_(derivation.grid, extent_),
        means_(request.columns),
        lines_(source ? LineGroup(*source, extent_, most_lines(request.rows)) : LineGroup()),
        values_(static_cast<size_t>(std::max(extent_.size(), request.columns.count()))) {}

  void read(Span rows) {
    // A source wants ascending lines, so rows whose cells overlap go in separate visits.
    while (rows.begin < rows.end) {
      visit_ = {{}, extent_, true, request_.threads};
      row_ = rows.begin;
      unsummed_ = 0;
      do {
        const Span cell = request_.rows[rows.begin++];
        for (int64_t line = cell.begin; line < cell.end; ++line) visit_.lines.push_back(line);
      } while (rows.begin < rows.end && request_.rows[rows.begin].begin >= visit_.lines.back());
      if (source_) {
        source_->visit(visit_, *this);
      } else {
        for (size_t i = 0; i < visit_.lines.size(); ++i) filled(i, false);
      }
    }
  }

 private:
  std::byte* place(size_t index) override { return lines_.line(index); }

  void filled(size_t index, bool lost) override {
    const Span cell = request_.rows[row_];
    float* values = values_.data();
    if (cell.size() == 1 && request_.columns.one_to_one()) {
      weigh(index, lost, values);
      unsummed_ = index + 1;
      return finish(values);
    }
    const bool completes = visit_.lines[index] + 1 == cell.end;
    // Lines that are summed together load and store each total once.
    if (lost || completes || lines_.ends_with(index)) {
      sum(unsummed_, lost ? index : index + 1);
      unsummed_ = index + 1;
    }
    if (!completes) return;
    means_.take(values);
    finish(values);
  }

  void sum(size_t first, size_t end) {
    means_.add(static_cast<int64_t>(end - first), [&](int64_t lines, Totals totals) {
      if (derivation_.quantity == Quantity::Power && derivation_.grid.empty() &&
          derivation_.bias == 0) {
        loops().accumulate_power(source_->sample(), source_->needs_swap(),
                                 {lines_.line(first), lines_.pitch(), lines}, extent_.size(),
                                 totals);
        first += static_cast<size_t>(lines);
        return;
      }
      for (; lines > 0; --lines, totals.empty = false) {
        weigh(first++, false, values_.data());
        loops().accumulate(values_.data(), extent_.size(), totals);
      }
    });
  }

  void weigh(size_t index, bool lost, float* values) {
    measure(lines_.line(index), lost, values);
    if (const auto bias = static_cast<float>(derivation_.bias); bias != 0) {
      for (int64_t i = 0; i < extent_.size(); ++i) values[i] += bias;
    }
    if (!derivation_.grid.empty()) grid_.multiply(visit_.lines[index], values);
  }

  void measure(std::byte* samples, bool lost, float* values) {
    const int64_t count = extent_.size();
    if (lost || !source_) {
      std::fill_n(values, count, lost ? kNoData : 1.0f);
    } else if (derivation_.quantity == Quantity::Power) {
      loops().power(source_->sample(), source_->needs_swap(), samples, count, values);
    } else if (derivation_.quantity == Quantity::Value) {
      loops().value(source_->sample(), source_->needs_swap(), samples, count,
                    static_cast<float>(derivation_.nodata), values);
    } else {
      if (source_->needs_swap()) loops().swap(Sample::CFloat32, samples, count);
      for (int64_t i = 0; i < count; ++i) {
        float z[2];
        std::memcpy(z, samples + i * 8, sizeof z);
        values[i] = z[0] == 0 && z[1] == 0 ? kNoData : std::atan2(z[1], z[0]);
      }
    }
  }

  void finish(const float* values) {
    pace_.advance();
    const auto step = [this](auto... arguments) { apply_scale(derivation_.scale, arguments...); };
    const int64_t count = request_.columns.count();
    const auto gain = static_cast<float>(derivation_.gain);
    const Output& output = request_.output;
    if (output.packed(sizeof(float))) return step(gain, values, count, output.line(row_++));
    finished_.resize(static_cast<size_t>(count) * sizeof(float));
    step(gain, values, count, finished_.data());
    output.store(row_++, finished_.data(), count, sizeof(float));
  }

  const Source* source_;
  const Derivation& derivation_;
  const Request& request_;
  Pace& pace_;
  const Span extent_;
  GridCursor grid_;
  CellMeans means_;
  LineGroup lines_;
  std::vector<float> values_;
  std::vector<std::byte> finished_;
  Visit visit_;
  int64_t row_ = 0;
  size_t unsummed_ = 0;
};

bool single_samples(const Cells& cells) {
  for (int64_t i = 0; i < cells.count(); ++i) {
    if (cells[i].size() != 1) return false;
  }
  return true;
}

void check(const Source* source, const Derivation& derivation, const Request& request) {
  const Quantity quantity = derivation.quantity;
  require((source == nullptr) == (quantity == Quantity::One), "source and quantity do not match");
  request.check(source ? source->width() : kMaxSide, source ? source->height() : kMaxSide);
  require(derivation.gain >= 1e-30 && derivation.gain <= 1e30, "gain");
  require(std::abs(derivation.bias) <= 1e30, "bias");
  require(!(std::abs(derivation.nodata) > static_cast<double>(std::numeric_limits<float>::max())) ||
              std::isinf(derivation.nodata),
          "nodata value");
  derivation.grid.check();
  const bool complex = source && source->sample() == Sample::CFloat32;
  require(quantity != Quantity::Value || !complex, "a complex sample has no single value");
  if (quantity == Quantity::Phase) {
    require(complex, "a real sample has no phase");
    require(single_samples(request.rows) && single_samples(request.columns), "averaged phase");
  }
}

}  // namespace

Scale scale_named(const std::string& name) {
  return named<Scale>(
      name, "scale",
      {{"linear", Scale::Linear}, {"root", Scale::Root}, {"decibel", Scale::Decibel}});
}

Derivation derivation_from(const Node& step) {
  Derivation derivation;
  derivation.quantity = named<Quantity>(step["quantity"].text(), "quantity",
                                        {{"power", Quantity::Power},
                                         {"value", Quantity::Value},
                                         {"phase", Quantity::Phase},
                                         {"one", Quantity::One}});
  derivation.scale = scale_named(step["scale"].text());
  derivation.gain = step["gain"].number();
  derivation.bias = step["bias"].number();
  derivation.nodata = step["nodata"].number();
  if (const Node& grid = step["grid"]; grid.given()) {
    derivation.grid = {grid["lines"].numbers(), grid["pixels"].numbers(), grid["values"].numbers()};
  }
  derivation.grid.check();
  return derivation;
}

void apply_scale(Scale scale, float gain, const float* values, int64_t count, std::byte* out) {
  const Loops& set = loops();
  (scale == Scale::Decibel ? set.decibel
   : scale == Scale::Root  ? set.root
                           : set.linear)(values, gain, count, out);
}

void read_derived(const Source* source, const Derivation& derivation, const Request& request) {
  check(source, derivation, request);
  const int64_t bytes_per_row = request.rows[0].size() * request.columns.extent().size() *
                                (source ? size_of(source->sample()) : 4);
  const int threads = !source || source->concurrent() ? request.threads : 1;
  Pace pace(request.rows.count(), request.progress);
  for_rows(request.rows.count(), bytes_per_row, threads, [&] {
    return [sink = DerivedSink(source, derivation, request, pace)](Span rows) mutable {
      sink.read(rows);
    };
  });
  pace.finish();
}

}  // namespace ceos
