#include "reading.h"

#include <algorithm>

#include "cell_means.h"
#include "parallel.h"

namespace ceos {
namespace {

// Fills some columns of rows, from tiles that are at hand. One serves one thread.
class RowWriter {
 public:
  RowWriter(const Planes& planes, const Planes::Block& block, const std::vector<Wanted>& bands,
            const Cells& columns, int64_t left)
      : planes_(planes),
        block_(block),
        bands_(bands),
        columns_(columns),
        left_(left),
        cell_means_(columns),
        means_(planes.types().size()),
        lines_(means_.size()),
        line_(2 * static_cast<size_t>(columns.extent().size())),
        values_(8 * static_cast<size_t>(columns.count())) {
    for (const Wanted& band : bands) {
      for (const size_t plane : band.finish->planes) {
        if (band.finish->is_stored()) continue;
        require(planes.types()[plane].sample == Sample::Float32, "a mean of stored samples");
        means_[plane].resize(static_cast<size_t>(columns.count()));
      }
    }
  }

  void write(int64_t row, Span lines) {
    for (size_t plane = 0; plane < means_.size(); ++plane) {
      if (!means_[plane].empty()) average(plane, lines);
      lines_[plane] = means_[plane].data();
    }
    finisher_.start_line();
    for (const auto& [finish, output] : bands_) {
      const int64_t size = size_of(finish->is_stored() ? planes_.types()[finish->planes[0]].sample
                                                       : finish->sample());
      Output part = output;
      part.data += left_ * output.pixel_stride;
      std::byte* out = part.packed(size) ? part.line(row) : values_.data();
      finish->is_stored() ? pick(finish->planes[0], lines.begin, size, out)
                          : finisher_.apply(*finish, lines_.data(), columns_.count(), out);
      if (!part.packed(size)) part.store(row, out, columns_.count(), size);
    }
  }

 private:
  void average(size_t plane, Span lines) {
    const Span extent = columns_.extent();
    if (lines.size() == 1 && columns_.one_to_one())
      return block_.copy_line(plane, lines.begin, extent, means_[plane].data());
    for (int64_t line = lines.begin; line < lines.end; ++line) {
      block_.copy_line(plane, line, extent, line_.data());
      cell_means_.add(1, [&](int64_t, Totals totals) {
        loops().accumulate(line_.data(), extent.size(), totals);
      });
    }
    cell_means_.take(means_[plane].data());
  }

  void pick(size_t plane, int64_t line, int64_t size, std::byte* out) {
    if (columns_.one_to_one()) return block_.copy_line(plane, line, columns_.extent(), out);
    block_.copy_line(plane, line, columns_.extent(), line_.data());
    const auto* samples = reinterpret_cast<const std::byte*>(line_.data());
    for (int64_t i = 0; i < columns_.count(); ++i) {
      out = std::copy_n(samples + (columns_[i].begin - columns_[0].begin) * size, size, out);
    }
  }

  const Planes& planes_;
  const Planes::Block& block_;
  const std::vector<Wanted>& bands_;
  const Cells& columns_;
  int64_t left_;
  CellMeans cell_means_;
  Finisher finisher_;
  std::vector<std::vector<float>> means_;  // empty for a plane that is not wanted
  std::vector<const float*> lines_;
  std::vector<float> line_;
  std::vector<std::byte> values_;
};

// The cells from `first` that lie within so many tiles, or within those of the first.
template <class TilesOf>
Span run_from(const Cells& cells, int64_t first, int64_t tiles, TilesOf tiles_of) {
  const Span own = tiles_of(cells[first]);
  int64_t end = first + 1;
  while (end < cells.count() && tiles_of(cells[end]).end <= std::max(own.end, own.begin + tiles))
    ++end;
  return {first, end};
}

}  // namespace

void read_planes(const Planes& planes, const std::vector<Wanted>& bands, const Request& request) {
  const Planes::Layout& layout = planes.layout();
  request.check(layout.width, layout.height);
  const auto rows_of = [&](Span lines) { return layout.tile_rows(lines); };
  const auto columns_of = [&](Span columns) { return layout.tile_columns(columns); };
  Pace pace(request.rows.count(), request.progress);
  for (Span rows; rows.end < request.rows.count();) {
    // A narrow window takes several rows of tiles at once, to keep the threads busy.
    rows = run_from(request.rows, rows.end,
                    planes.batch() / columns_of(request.columns.extent()).size(), rows_of);
    const Span lines = request.rows.part(rows).extent();
    for (Span part; part.end < request.columns.count();) {
      part =
          run_from(request.columns, part.end, planes.batch() / rows_of(lines).size(), columns_of);
      const Cells columns = request.columns.part(part);
      const Planes::Block block = planes.block(lines, columns.extent(), request.threads);
      const auto bytes = static_cast<int64_t>(8 * layout.types.size()) * columns.extent().size() *
                         request.rows[rows.begin].size();
      for_rows(rows.size(), bytes, request.threads, [&] {
        return
            [&, writer = RowWriter(planes, block, bands, columns, part.begin)](Span run) mutable {
              for (int64_t row = rows.begin + run.begin; row < rows.begin + run.end; ++row)
                writer.write(row, request.rows[row]);
            };
      });
    }
    for (int64_t row = rows.begin; row < rows.end; ++row) pace.advance();
  }
  pace.finish();
}

}  // namespace ceos
