// gdal_ceos._kernel: the kernel for Product.read. Reads release the GIL.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstdlib>
#include <cstring>

#include "derived.h"
#include "loops.h"
#include "parallel.h"
#include "record_source.h"
#include "stored.h"

namespace py = pybind11;
using namespace ceos;

namespace {

// Copies what a Python callback returned, and says how many bytes that was.
int64_t copy_result(const py::bytes& result, int64_t capacity, std::byte* into) {
  const std::string_view bytes = result;
  const auto count = static_cast<int64_t>(bytes.size());
  require(count <= capacity, "a reader returned too many bytes");
  std::memcpy(into, bytes.data(), bytes.size());
  return count;
}

class CallbackFile final : public File {
 public:
  CallbackFile(py::function read, int64_t size) : read_(std::move(read)), size_(size) {}

  int64_t size() const override { return size_; }
  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override {
    const py::gil_scoped_acquire gil;
    return copy_result(read_(offset, count), count, into);
  }

 private:
  py::function read_;
  int64_t size_;
};

class CallbackSource final : public DecodedSource {
 public:
  CallbackSource(py::function read, int64_t width, int64_t height, const std::string& sample)
      : DecodedSource(width, height, sample_named(sample)), read_(std::move(read)) {}

 private:
  void decode(Span lines, Span columns, std::byte* into) const override {
    const py::gil_scoped_acquire gil;
    const int64_t wanted = lines.size() * columns.size() * size_of(sample());
    const py::bytes result = read_(lines.begin, lines.end, columns.begin, columns.end);
    require(copy_result(result, wanted, into) == wanted, "a decoder returned too few bytes");
  }

  py::function read_;
};

using Pair = std::pair<int64_t, int64_t>;

Word word_from(const std::optional<std::pair<int64_t, uint32_t>>& given) {
  return given ? Word{given->first, given->second} : Word{};
}

// Fills a 2-D buffer with the cells that start at `origin`, each of `looks` samples.
template <class Read>
void fill(const py::buffer& out, int64_t value_size, Pair origin, Pair looks, Read read) {
  const py::buffer_info buffer = out.request(true);
  require(buffer.ndim == 2 && buffer.itemsize == value_size, "buffer shape or type");
  const Request request{
      Cells::regular(origin.first, buffer.shape[0], looks.first),
      Cells::regular(origin.second, buffer.shape[1], looks.second),
      {static_cast<std::byte*>(buffer.ptr), buffer.strides[1], buffer.strides[0], {}},
      thread_count(std::getenv("GDAL_NUM_THREADS"))};
  const py::gil_scoped_release unlocked;
  read(request);
}

}  // namespace

PYBIND11_MODULE(_kernel, module) {
  // As bytes, because a message holds a file name, which need not be UTF-8.
  static const py::handle error = py::exception<Error>(module, "KernelError").release();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const Error& failure) {
      PyErr_SetObject(error.ptr(), py::bytes(failure.what()).ptr());
    }
  });

  py::class_<File, std::shared_ptr<File>>(module, "File");
  py::class_<Source, std::shared_ptr<Source>>(module, "Source");

  module.def("local_file", [](const std::string& path, int64_t start, int64_t length) {
    return std::shared_ptr<File>(std::make_shared<LocalFile>(path, start, length));
  });
  module.def("callback_file", [](py::function read, int64_t size) {
    return std::shared_ptr<File>(std::make_shared<CallbackFile>(std::move(read), size));
  });
  module.def("callback_source",
             [](py::function read, int64_t width, int64_t height, const std::string& sample) {
               return std::shared_ptr<Source>(
                   std::make_shared<CallbackSource>(std::move(read), width, height, sample));
             });
  module.def("record_source", [](std::shared_ptr<File> file, const std::string& name,
                                 const std::string& sample, int64_t width, int64_t height,
                                 int64_t start, int64_t first_line, int64_t stride,
                                 int64_t pixel_offset,
                                 std::optional<std::pair<int64_t, uint32_t>> marker,
                                 std::optional<std::pair<int64_t, uint32_t>> lost) {
    return std::shared_ptr<Source>(std::make_shared<RecordSource>(
        std::move(file), RecordLayout{name, sample_named(sample), width, height, start, first_line,
                                      stride, pixel_offset, word_from(marker), word_from(lost)}));
  });

  module.def("read_stored", [](const Source& source, Pair origin, const py::buffer& out) {
    fill(out, size_of(source.sample()), origin, {1, 1},
         [&](const Request& request) { read_stored(source, request); });
  });
  module.def("read_line_mask", [](const Source& source, Pair origin, const py::buffer& out) {
    fill(out, 1, origin, {1, 1}, [&](const Request& request) { read_line_mask(source, request); });
  });
  module.def(
      "read_derived",
      [](const Source* source, const std::string& quantity, const std::string& scale, double gain,
         double nodata, std::vector<double> grid_lines, std::vector<double> grid_pixels,
         std::vector<double> grid_values, Pair looks, Pair origin, const py::buffer& out) {
        const Derivation derivation{
            quantity_named(quantity), scale_named(scale), gain, nodata,
            Grid{std::move(grid_lines), std::move(grid_pixels), std::move(grid_values)}};
        fill(out, sizeof(float), origin, looks,
             [&](const Request& request) { read_derived(source, derivation, request); });
      });
  module.def("instruction_set", [] { return loops().name; });
}
